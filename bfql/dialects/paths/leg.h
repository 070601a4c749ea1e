/* leg.h: the walks between two neighbouring stops of a path. For this folder only. */
#pragma once
#include "bfql/dialects/paths/pattern.h"

struct leg {
    struct course course;
    const struct node_pattern *first, *last; /* NULL for any node. */
    uint64_t min_skipped, max_skipped;
};

/* Walks from the `starts`, or from anywhere if that is NULL. Exactly one of `ends` and `relations`
 * is given, and it must be empty. `ends` gets the nodes where matching walks end. `relations` gets
 * all the edges of those walks, as `source << 32 | target`, with repeats. */
enum bq_status leg_walk(const struct leg *leg, const struct nodes *starts, struct node_set *ends,
                        struct buffer *relations);
