/* aggregate.h: the statement that sums up groups of objects. All that it makes lives as long as its
 * view. */
#pragma once
#include "bfql/statement/result.h"
#include "bfql/statement/where.h"

struct aggregate_statement {
    struct where where;
    struct named_texts group_by, compute;
    struct slice having; /* Without `data`, every group is kept. */
    struct slice_list order_by;
    int64_t limit;      /* Up to PAGE_MAX_OBJECTS, or NO_LIMIT. */
    struct slice after; /* A cursor, if it is not empty. */
    bool count;
    bool explain;
    uint64_t max_group_bytes;
};

/* Does all the work but sending the rows. What the statement points at must last as long as the
 * view. */
enum bq_status aggregate_open(struct view *view, const struct aggregate_statement *statement,
                              struct result **out);
