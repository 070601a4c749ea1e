/* spelling.h: numbers, dates and the like as people and spreadsheets write them. Each function
 * reads one text by one convention; core/infer.h finds out which convention a column follows. */
#pragma once
#include "base/error.h"

/* Drops spaces, tabs, no-break spaces and stray byte order marks at both ends. */
struct slice spelling_trim(struct slice text);

enum boolean_spelling {
    NO_BOOLEAN,
    BOOLEAN_WORD,  /* true, false, yes */
    BOOLEAN_WEAK,  /* no, 1, 0: by themselves they are as likely a country and numbers. */
    BOOLEAN_TERSE, /* t, f, y, n, on, off */
};

enum boolean_spelling boolean_read(struct slice text, bool *out);

/* Hours, minutes and seconds on a clock, as in 1:30:00. */
bool clock_duration_read(struct slice text, int64_t *out);

/* spelling_number.c */

enum decimal_mark { MARK_POINT, MARK_COMMA, MARK_COUNT };

struct numeral {
    char plain[128]; /* As base/number.h reads it. */
    size_t size;
    size_t decimals;    /* Digits after the decimal mark. */
    bool has_mark;      /* It has a point or a comma, so the convention matters. */
    bool is_grouped;    /* It has marks between its thousands. */
    bool is_whole;      /* It has neither a fraction nor an exponent. */
    bool is_code;       /* It starts as a postcode or a phone number does: 00501, +4930123456. */
    bool is_in_threes;  /* It may be an address or a phone number: 10.100.200.100, 555 123 456. */
    bool is_accounting; /* It is negative in the way of (12) or 12-. */
};

bool numeral_read(struct slice text, enum decimal_mark mark, struct numeral *out);

static inline struct slice numeral_text(const struct numeral *numeral)
{
    return (struct slice){numeral->plain, numeral->size};
}

/* What stands beside the number in 12 kg, 5% or $3.50. Empty for any other text, such as A12. */
struct slice quantity_unit(struct slice text);

/* Whether a float keeps all the digits that this plain number has. */
bool number_fits_float(struct slice plain);

/* spelling_date.c */

enum date_order { ORDER_DMY, ORDER_MDY, ORDER_YMD, ORDER_COUNT };

/* A datetime as written, with the meaning of its first three numbers still open. */
struct written_date {
    int numbers[3];
    int order;        /* The only one that its form allows, or -1. */
    bool short_year;  /* Of two digits. */
    bool too_fine;    /* It has digits past the microsecond. */
    bool may_be_span; /* Its offset may be where it ends, as in 2024-01-31 10:00-11:00. */
    int64_t time;     /* Microseconds from midnight UTC of its date. */
};

bool date_read(struct slice text, struct written_date *out);

/* A year of two digits is one of the hundred from `first_year` on. False if there is no such day.
 */
bool date_instant(const struct written_date *date, enum date_order order, int first_year,
                  int64_t *out);
