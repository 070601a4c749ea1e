/* regex.h: PCRE2 searches that cannot run away. A regex lives as long as the view of its pool. */
#pragma once
#include "storage/view.h"

struct regex;

/* What the regexes of one query share. Set `view`, and leave the rest zeroed. */
struct regex_pool {
    struct view *view;
    struct regex_engine *engine;
    size_t bytes; /* Of compiled code, which lies outside the view's arena. */
};

/* Fails with BQ_INVALID_VALUE, and no position, for a broken pattern, and with
 * BQ_QUERY_TOO_COMPLEX for one that would take too long to compile. */
enum bq_status regex_compile(struct regex_pool *pool, struct slice pattern, bool caseless,
                             unsigned max_steps, struct regex **out);

/* A value_test of a regex on valid UTF-8. One that runs out of steps or memory fails with
 * BQ_QUERY_TOO_COMPLEX; it never just misses. */
enum bq_status regex_search(void *regex, struct value value, bool *found);

/* The byte where the match began, straight after a search that found one. */
size_t regex_match_start(const struct regex *regex);
