/* column_stats.h: what all the values of a column have in common, gathered in a fixed amount of
 * memory. It only takes note: settle.c draws the conclusions. */
#pragma once
#include "server/import/readers/item.h"
#include "server/import/spelling/spelling.h"
#include "storage/model/type.h"

/* How to read what can be read in several ways. */
struct conventions {
    enum decimal_mark mark;
    enum date_order order;
};

/* A value to quote in a message. Its line is 0 while there is none. */
struct example {
    uint64_t line;
    char text[48];
};

/* Fills the example in, unless it has been already. */
void example_note(struct example *example, struct slice text, uint64_t line);

/* The values that one reading cannot take. */
struct mismatches {
    uint64_t count;
    struct example first;
};

struct number_stats {
    struct mismatches mismatches;
    bool has_fractions;
    bool beyond_integer, beyond_float; /* That type would lose digits. */
    uint64_t in_threes;
    size_t fewest_decimals; /* Of those that have any. */
    size_t padded_decimals; /* The most of any that ends as 1.10 does, */
    struct example padded;  /* and that one. */
};

struct column_stats {
    uint64_t singles, sets; /* Fields that hold one value, and fields that hold an array. */
    uint64_t values;        /* Of either, but for blank cells. */
    uint64_t binaries, terms;
    unsigned kinds; /* A bit for each enum item_kind among the values. */
    struct example first_of_other_kind;
    struct example unordered; /* An array of numbers that a set would not keep as it is. */

    struct mismatches booleans, pointers;
    bool has_boolean_word;

    struct number_stats numbers[MARK_COUNT];
    struct mismatches numbers_by_any_mark;
    struct example two_numbers; /* It reads both ways, as 1,234 does. */
    bool has_codes;
    bool has_grouped_fraction; /* As 1.234,5 is, which no list or version is. */
    struct mismatches
        bare_accounting;  /* (1) or 1990-, which only a column of numbers takes for such. */
    uint64_t five_digits; /* As a spreadsheet's count of days has. */
    uint64_t quantities;  /* Numbers with the same unit as the first of them: 12 kg, $5. */
    char unit[8];
    struct example first_quantity;

    struct mismatches dates[ORDER_COUNT], dates_in_any_order;
    struct example
        two_dates[ORDER_COUNT]; /* The two orders other than this one read it differently. */
    struct example short_year;
    struct mismatches spans;
    bool too_fine;
};

/* Notes a field of a column whose type is open. */
void column_stats_add_field(struct column_stats *stats, const struct item *item);

/* These note only how a number, or a date, is written. False if it is none. */
bool column_stats_add_number(struct column_stats *stats, struct slice text, uint64_t line);
bool column_stats_add_date(struct column_stats *stats, struct slice text, uint64_t line);

/* Whether it is {"add": […], "remove": […]}. */
bool item_edits_set(const struct item *item);
