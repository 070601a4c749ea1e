/* evaluate.h: the value of a tree, in a context. */
#pragma once
#include "bfql/dialects/versa/syntax.h"
#include "bfql/dialects/versa/value.h"

enum bq_status versa_evaluate(struct versa *versa, const struct versa_syntax *node,
                              struct versa_value context, struct versa_value *out);

/* Evaluates an argument that is a query. There, a variable that holds a string stands for the query
 * that the string spells. */
enum bq_status versa_evaluate_query(struct versa *versa, const struct versa_syntax *query,
                                    struct versa_value context, struct versa_value *out);

/* traversal.c */
enum bq_status versa_evaluate_chain(struct versa *versa, const struct versa_syntax *chain,
                                    struct versa_value context, struct versa_value *out);
