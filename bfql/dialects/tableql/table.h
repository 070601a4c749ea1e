/* table.h: what the files that build a TableQL plan share. For them only.
 * All of it lives as long as the plan. */
#pragma once
#include <assert.h>

#include "bfql/dialects/tableql/query.h"
#include "bfql/syntax/syntax.h"

struct table {
    struct plan *plan;
    struct view *view;
    const struct tableql_query *query;
    struct warnings *warnings;
    struct tag_list fields;
    bool looks_outside;          /* The query names something that is not one of the fields. */
    struct buffer spelt, folded; /* Room for one test of one value. */
};

/* fields.c */

/* Gives NULL for an unknown name, if that is only a warning. */
enum bq_status table_field(struct table *table, struct word name, const struct tag **out);

/* The boolean fields that a word names, in any case. */
enum bq_status table_flags_named(struct table *table, struct slice word, struct tag_list *out);

/* clause.c: the step may be unbounded. */
enum bq_status clause_step(struct table *table, const struct clause *clause, struct step **out);

/* cell_text.c: tests of a value as the text that a table would show for it. */

struct text_test {
    struct table *table;
    const struct tag *tag; /* NULL for an unknown field. */
    enum sign sign;
    struct slice operand; /* As written, and folded. */
    struct slice folded;
    struct regex *regex;
};

/* Fails with BQ_INVALID_VALUE for a broken pattern. */
enum bq_status text_test_open(struct table *table, const struct tag *tag, enum sign sign,
                              struct slice operand, struct text_test **out);
enum bq_status text_test_run(struct text_test *test, struct slice text, bool *holds);
enum bq_status text_test_filter(struct text_test *test, struct filter **out);

/* False where it is plain that no value of the type has such text in it. */
bool text_may_occur(enum value_type type, struct slice text);

/* The values that are more than white space. */
enum bq_status filter_not_blank(struct view *view, const struct tag *tag, struct filter **out);

/* Folds the text into the view's arena. */
enum bq_status table_fold(struct table *table, struct slice *text);

/* scalar.c: for a sign other than SIGN_REGEX, on a tag that holds no text. Fails with
 * BQ_INVALID_VALUE. */
enum bq_status scalar_filter(struct view *view, const struct tag *tag, enum sign sign,
                             struct slice operand, struct filter **out);

/* For a `term` tag and a sign of order. Gives NULL unless the operand is a number or a time. */
enum bq_status term_scalar_filter(struct view *view, const struct tag *tag, enum sign sign,
                                  struct slice operand, struct filter **out);

static inline bool sign_orders(enum sign sign)
{
    return sign == SIGN_LESS || sign == SIGN_LESS_OR_EQUAL || sign == SIGN_GREATER ||
           sign == SIGN_GREATER_OR_EQUAL;
}

/* The BFQL operator that compares as the sign does. SIGN_REGEX has none. */
static inline enum comparison sign_comparison(enum sign sign)
{
    static const enum comparison comparisons[] = {
        [SIGN_COLON] = COMPARE_EQUAL,
        [SIGN_EQUAL] = COMPARE_EQUAL,
        [SIGN_NOT_EQUAL] = COMPARE_NOT_EQUAL,
        [SIGN_LESS] = COMPARE_LESS,
        [SIGN_LESS_OR_EQUAL] = COMPARE_LESS_OR_EQUAL,
        [SIGN_GREATER] = COMPARE_GREATER,
        [SIGN_GREATER_OR_EQUAL] = COMPARE_GREATER_OR_EQUAL,
    };
    assert(sign != SIGN_REGEX);
    return comparisons[sign];
}
