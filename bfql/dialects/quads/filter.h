/* filter.h: a quad filter expression with its names looked up, ready to test statements.
 * It lives as long as its graph. */
#pragma once
#include "bfql/dialects/quads/syntax.h"
#include "bfql/graph/statements.h"

struct quad_test {
    const struct quad_syntax *syntax;
    struct term term; /* Of the kinds that are one term; a datatype's is a literal without text. */
    struct regex *regex;
    struct quad_test *first, *next;

    /* A regex caches its last answer. `answered_for` is the number of the subject or tag that it
     * was about, plus one, so that 0 means none. */
    uint64_t answered_for;
    bool answer;
};

struct quad_filter;

/* The syntax must last as long as the filter. An error about a name or a regex has its position. */
enum bq_status quad_filter_open(struct graph *graph, const struct quad_syntax *syntax,
                                unsigned max_regex_steps, struct quad_filter **out);

/* Gives each matching statement once, and then NULL. See statements_cover about binaries. */
enum bq_status quad_filter_next(struct quad_filter *filter, const struct statement **out);

/* cover.c: appends patterns, one of which each statement that passes the test must match. */
void quad_test_cover(const struct quad_test *test, struct buffer *patterns);
