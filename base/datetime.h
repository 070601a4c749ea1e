/* datetime.h: spellings of instants (microseconds since 1970, years 1 to 9999) and durations
 * (seconds). A parser takes the whole text or fails with BQ_INVALID_VALUE and a hint. */
#pragma once
#include "base/buffer.h"

#define MICROSECONDS INT64_C(1000000)                     /* In a second. */
#define FIRST_INSTANT (-719162 * INT64_C(86400000000))    /* 0001-01-01 */
#define LAST_INSTANT (2932897 * INT64_C(86400000000) - 1) /* The end of 9999-12-31. */

/* BFQL's forms and RFC 3339. No offset means UTC. Digits past the microsecond are dropped. */
enum bq_status datetime_parse(struct slice text, int64_t *out, struct error *err);
void datetime_print(struct buffer *out, int64_t instant);

/* Midnight UTC of a date. False for one that does not exist. */
bool datetime_from_date(int year, int month, int day, int64_t *out);

/* `12d`, `360s`, bare seconds, or ISO 8601 without months and years. */
enum bq_status duration_parse(struct slice text, int64_t *out, struct error *err);
void duration_print(struct buffer *out, int64_t seconds);
