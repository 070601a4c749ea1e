/* column_stats.h: what all the values of a column have in common, gathered in a fixed amount of
 * memory. Each value is tried by every type and convention, and the failures are counted. Nothing
 * is decided here: infer.h draws the conclusions. */
#pragma once
#include "server/import/readers/item.h"
#include "server/import/spelling/spelling.h"
#include "storage/model/type.h"

/* How a column's numbers and dates are written, where there is more than one way to read them. */
struct conventions {
    enum decimal_mark mark;
    enum date_order order;
};

/* A value to quote in a message. Its line is 0 while there is none. */
struct example {
    uint64_t line;
    char text[48];
};

/* Fills the example in, unless it has a value already. Long text is cut at a character. */
void example_note(struct example *example, struct slice text, uint64_t line);

/* The values that cannot be read as one type, or by one convention. */
struct mismatches {
    uint64_t count;
    struct example first;
};

struct number_stats {
    struct mismatches mismatches;
    bool has_fractions;
    bool beyond_integer, beyond_float; /* That type would lose digits. */
    uint64_t in_threes;
    size_t fewest_decimals; /* Among the numbers that have a fraction. */
    size_t padded_decimals; /* The most decimals in a number that ends as 1.10 does. */
    struct example padded;  /* The first number with that many. */
};

struct column_stats {
    uint64_t singles, sets; /* Fields that hold one value, and fields that hold an array. */
    uint64_t values;        /* In either kind of field, not counting blank cells. */
    uint64_t binaries, terms;
    unsigned kinds; /* A bit for each enum item_kind among the values. */
    struct example first_of_other_kind;
    struct example unordered; /* An array of numbers that a set would not keep as it is. */

    struct mismatches booleans, pointers;
    bool has_boolean_word;

    struct number_stats numbers[MARK_COUNT];
    struct mismatches numbers_by_any_mark;
    struct example two_numbers;        /* A number that reads by both marks, as 1,234 does. */
    bool has_codes;                    /* Such as 00501: see struct numeral. */
    bool has_grouped_fraction;         /* Such as 1.234,5, which cannot be a list or a version. */
    struct mismatches bare_accounting; /* (1) or 1990-, which may not be negative numbers. */
    uint64_t five_digits;              /* Such integers may be counts of days. */
    uint64_t quantities; /* Numbers with the same unit as the first of them: 12 kg, $5. */
    char unit[8];
    struct example first_quantity;

    struct mismatches dates[ORDER_COUNT], dates_in_any_order;
    struct example
        two_dates[ORDER_COUNT]; /* At each order: a date on which the other two differ. */
    struct example short_year;
    struct mismatches spans;
    bool too_fine; /* Some time has digits past the microsecond. */
};

/* Adds a field of a column whose type is not yet known. */
void column_stats_add_field(struct column_stats *stats, const struct item *item);

/* For a column whose type is known: these add only how a number, or a date, is written. They return
 * false if the text is not one by any convention. */
bool column_stats_add_number(struct column_stats *stats, struct slice text, uint64_t line);
bool column_stats_add_date(struct column_stats *stats, struct slice text, uint64_t line);

/* Whether the item is {"add": […], "remove": […]}. */
bool item_edits_set(const struct item *item);
