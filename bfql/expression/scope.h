/* scope.h: all that a query's text is compiled against. */
#pragma once
#include "bfql/expression/regex.h"
#include "bfql/syntax/parameters.h"

/* What a request gives. It may be shared between threads. */
struct query {
    struct slice text; /* Without `data`, it matches every object. */
    struct query_parameters parameters;
    unsigned max_nesting;
    unsigned max_regex_steps;
    int64_t now; /* What now() gives, throughout the request. */
};

/* An expression, and the name that a request gives to its result. */
struct named_text {
    struct slice name, text;
};

struct named_texts {
    const struct named_text *items;
    size_t count;
};

/* It belongs to one view, and so to one thread. */
struct scope {
    struct view *view;
    const struct query *query;
    struct regex_pool *regexes;
    bool
        is_standing; /* The query is followed as the store changes, so it may not read the clock. */

    /* Set while the results of an aggregate are compiled, outside their folds. */
    struct group_scope *groups;

    bool reads_clock;            /* Something that has been compiled in it does. */
    struct evaluator *evaluator; /* See scope_evaluator. */
};

/* A scope with regexes of its own. The query must last as long as the view. */
enum bq_status scope_open(struct view *view, const struct query *query, struct scope **out);

/* An evaluator for work whose vectors are used at once. */
enum bq_status scope_evaluator(struct scope *scope, struct evaluator **out);
