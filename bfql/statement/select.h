/* select.h: the statement that finds objects. All that it makes lives as long as its view. */
#pragma once
#include "bfql/execute/pager.h"
#include "bfql/statement/result.h"
#include "bfql/statement/shape.h"
#include "bfql/statement/where.h"

/* Zeroed, but for a limit of NO_LIMIT, it gives every object with all its tags. */
struct select_statement {
    struct where where;
    struct shape_request shape;
    struct slice_list order_by;
    struct slice_list facets;
    int64_t facet_limit; /* With facets: from 1 to FACET_MAX_VALUES. */
    int64_t limit;       /* Up to PAGE_MAX_OBJECTS, or NO_LIMIT. */
    struct slice after;  /* A cursor, if it is not empty. */
    bool count;
    bool explain;
};

/* Plans it, and finds the first page. The statement must last as long as the view. */
enum bq_status select_open(struct view *view, const struct select_statement *statement,
                           struct result **out);
