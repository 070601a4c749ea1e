/* selector.h: finds the relations that a path selector matches. */
#pragma once
#include "bfql/dialects/paths/syntax.h"
#include "bfql/graph/hops.h"

struct relations {
    const uint64_t *items; /* Each is `source << 32 | target`, as stored. Ascending, distinct. */
    size_t count;
};

/* The result lives as long as the graph's view. Fails with BQ_QUERY_TOO_COMPLEX if the walks
 * between two stops take more than EDGES_MAX edges, or go on for very long to reach a minimum. */
enum bq_status path_select(struct graph *graph, const struct path_stop *path, struct tag_list via,
                           enum direction direction, struct relations *out);
