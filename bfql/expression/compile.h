/* compile.h: the one type checker: turns syntax into an expression (expression.h).
 * This file walks the syntax and looks names up. check_call.h and check_condition.h have the rules
 * for types, and work out at once whatever is constant. */
#pragma once
#include "bfql/expression/expression.h"

enum bq_status condition_compile(struct scope *scope, const struct syntax *syntax,
                                 struct expression **out);

/* Parses and compiles an expression whose values are to be shown, sorted or grouped, so a link
 * comes out as its target's id. The text must last as long as the view. */
enum bq_status expression_compile_text(struct scope *scope, struct slice text,
                                       struct expression **out);

/* The same for a condition. */
enum bq_status condition_compile_text(struct scope *scope, struct slice text,
                                      struct expression **out);

/* The tag of a SYNTAX_PATH, which may be id_tag. */
enum bq_status compile_path(struct scope *scope, const struct syntax *path, const struct tag **out);
