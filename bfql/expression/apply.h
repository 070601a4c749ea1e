/* apply.h: runs a scalar function's kernel on vectors, after lining their values up. */
#pragma once
#include "bfql/expression/expression.h"

/* `arguments` has a vector for each operand, but for those that are constants. */
enum bq_status apply_call(struct vector_memory *memory, const struct expression *call,
                          struct value_vector *arguments, uint32_t row_count,
                          struct value_vector *out);

/* Drops the values that are marked, where each value has a mark; or, with `codes`, each distinct
 * one.
 */
enum bq_status vector_drop(struct vector_memory *memory, struct value_vector *values,
                           const bool *absent);
