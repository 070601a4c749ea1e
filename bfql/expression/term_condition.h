/* term_condition.h: compares the literals of a `term` tag with numbers, booleans, instants and
 * durations. A literal of any other XSD type than the operand's meets no comparison. */
#pragma once
#include "bfql/syntax/syntax.h"
#include "storage/filter.h"

/* Makes a string into the number, datetime or duration that it spells. Fails with
 * BQ_INVALID_VALUE. */
enum bq_status literal_as_scalar(struct literal *literal, struct error *err);

/* Holds where a term compares so with any of the operands, which it copies. `is` and `in` mean
 * equal, and among their operands a string stands for a term's text. */
enum bq_status filter_term_scalars(struct view *view, const struct tag *tag,
                                   enum comparison comparison, const struct literal *operands,
                                   size_t count, struct filter **out);
