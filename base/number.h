/* number.h: decimal spellings of numbers, the same in every locale.
 * A parser takes the whole text or nothing. */
#pragma once
#include "base/buffer.h"

/* An optional sign and digits, within int64. */
bool integer_parse(struct slice text, int64_t *out);

/* Any decimal spelling whose exact value is a whole int64: also `3.0` and `1.2e3`. */
bool integer_parse_exact(struct slice text, int64_t *out);

/* A sign, digits, a fraction and an exponent, rounded to the nearest finite double. */
bool float_parse(struct slice text, double *out);

/* Whether it is spelt as float_parse wants, however large it is. */
bool number_is_well_formed(struct slice text);

/* These round to `places` digits after the point, or before it if that is negative. Halves go away
 * from zero. A float is rounded as float_print spells it, so 2.675 gives 2.68 although the double
 * is a little less. A result that does not fit gives false, or an infinity. */
bool integer_round(int64_t number, int64_t places, int64_t *out);
double float_round(double number, int64_t places);

/* The nearest integer, with halves away from zero. False if it does not fit. */
bool float_to_integer(double number, int64_t *out);

void integer_print(struct buffer *out, int64_t number);

/* Writes the last `count` digits of the number, with zeros before it if it has fewer. */
static inline void digits_write(char *to, size_t count, uint64_t number)
{
    for (; count; number /= 10)
        to[--count] = (char)('0' + number % 10);
}

/* Appends the fewest digits that read back as the same number, always with a `.` or an exponent.
 * The number must be finite. */
void float_print(struct buffer *out, double number);

/* The same digits as JavaScript lays them out: 20, 0.000001, 1e-7, 1e+21, and 0 for -0. */
void float_print_javascript(struct buffer *out, double number);
