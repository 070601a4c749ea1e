/* rows.h: turns objects into rows, and sends those to a sink. */
#pragma once
#include "bfql/statement/result.h"
#include "bfql/statement/shape.h"

/* Set the first three fields, and leave the rest zeroed. A shape serves one source at a time. */
struct row_source {
    struct shape *shape;
    struct page page; /* The objects that are left. The first is the one being sent. */
    bool are_targets; /* Of links, so that some may have no value which the caller may read. */

    size_t computed_ahead; /* For how many of them the computed fields are ready. */
    bool in_row;
    struct tag_list tags; /* Those that are left to try on that object. */
    size_t computed_sent, nested_sent;
};

/* Sends rows until the page has none left, or the sink is full. */
enum bq_status rows_send(struct row_source *source, struct row_sink *sink);
