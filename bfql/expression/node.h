/* node.h: makes the nodes of an expression, and changes their types. It is for the compiler. */
#pragma once
#include "bfql/expression/expression.h"

static inline struct error *scope_error(const struct scope *scope)
{
    return view_error(scope->view);
}

/* Copies the node and its array of operands. It has several values if an operand has, unless its
 * kind gives one. */
enum bq_status node_new(struct scope *scope, struct expression node, struct expression **out);

/* `value` is NULL for a constant without one. */
enum bq_status node_constant(struct scope *scope, const struct syntax *syntax, enum value_type type,
                             const struct value *value, struct expression **out);

/* From a literal with any parameter filled in. A list or a MIME type is refused. */
enum bq_status node_of_literal(struct scope *scope, const struct syntax *syntax,
                               const struct literal *literal, struct expression **out);

/* `left` on the objects that `links` gives. */
enum bq_status node_of(struct scope *scope, const struct syntax *syntax, struct expression *left,
                       struct expression *links, struct expression **out);

/* Settles the type of a wildcard, and leaves any other node alone. A numeric type stands for all
 * numbers, as floats, unless `is_exact`. */
void node_type_wildcard(struct expression *node, enum value_type type, bool is_exact);

/* For a place where only the number of values matters, so that a wildcard can take all tags. */
void node_type_as_any(struct expression *node);

/* Fails with BQ_TYPE_MISMATCH for a wildcard that has no type yet. */
enum bq_status node_need_type(struct scope *scope, const struct expression *node);

/* Types a wildcard as links, and refuses a node that gives anything else. `word` asked for them. */
enum bq_status node_need_links(struct scope *scope, struct expression *node, const char *word);

/* An integer to a float; or a link, a pointer or a term to a string. */
enum bq_status node_convert(struct scope *scope, struct expression **node, enum value_type type);

/* Replaces links by their targets' ids, and leaves any other node alone. */
enum bq_status node_show_links(struct scope *scope, struct expression **node);

/* Replaces a call or a conversion by its result, if its operands settle that. */
enum bq_status node_simplify(struct scope *scope, struct expression **node);

/* Ends an error that has been set, by pointing at the node. */
static inline enum bq_status node_blame(struct scope *scope, const struct expression *node)
{
    return error_at(scope_error(scope), node->syntax->position);
}
