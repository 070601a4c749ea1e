/* check_condition.h: checks the types of a condition whose operands are compiled, and makes its
 * node. A test of a tag against something constant becomes a filter, even at the far end of links,
 * so that it can use the indexes. */
#pragma once
#include "bfql/expression/expression.h"

/* Compares `left` with `syntax->operand`. */
enum bq_status check_literal_comparison(struct scope *scope, const struct syntax *syntax,
                                        struct expression *left, struct expression **out);

enum bq_status check_comparison(struct scope *scope, const struct syntax *syntax,
                                struct expression *left, struct expression *right,
                                struct expression **out);

/* Gives the comparison with its sides exchanged, or NULL if its operator does not allow that. */
enum bq_status comparison_mirror(struct scope *scope, const struct syntax *syntax,
                                 const struct syntax **out);

enum bq_status check_has(struct scope *scope, const struct syntax *syntax,
                         struct expression *subject, struct expression **out);

/* It holds where the condition does, on an object that has a value which the caller may read. */
enum bq_status check_links_to(struct scope *scope, const struct syntax *syntax,
                              struct expression *links, struct expression *condition,
                              struct expression **out);
