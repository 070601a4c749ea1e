#include "bfql/dialects/paths/selector.h"

#include "base/sort.h"
#include "bfql/dialects/paths/leg.h"

/* Each leg starts where the one before it ended, so the two sets take turns. */
static enum bq_status walk_legs(struct course course, const struct path_stop *path,
                                struct node_set sets[2], struct buffer *relations)
{
    struct node_pattern *first, *last;
    TRY(node_pattern_open(course.graph, path->expression, &last));
    struct nodes reached;
    const struct nodes *starts = NULL;
    size_t turn = 0;
    for (const struct path_stop *stop = path->next;; stop = stop->next, turn ^= 1) {
        first = last;
        TRY(node_pattern_open(course.graph, stop->expression, &last));
        struct leg leg = {course, first, last, stop->min_skipped, stop->max_skipped};
        if (!stop->next)
            return leg_walk(&leg, starts, NULL, relations);
        node_set_clear(&sets[turn]);
        TRY(leg_walk(&leg, starts, &sets[turn], NULL));
        reached = node_set_nodes(&sets[turn]);
        starts = &reached;
        if (!reached.count)
            return BQ_OK;
    }
}

enum bq_status path_select(struct graph *graph, const struct path_stop *path, struct tag_list via,
                           enum direction direction, struct relations *out)
{
    struct view *view = graph_view(graph);
    *out = (struct relations){0};
    if (!path)
        return BQ_OK;
    struct buffer *found = view_alloc(view, 1, sizeof *found);
    if (!found)
        return BQ_NO_MEMORY;
    TRY(view_own_buffer(view, found));

    struct node_set sets[2] = {0};
    enum bq_status status = walk_legs((struct course){graph, via, direction}, path, sets, found);
    node_set_free(&sets[0]);
    node_set_free(&sets[1]);
    if (status == BQ_OK)
        status = sort_distinct(found, 0, view_error(view));
    *out = (struct relations){BUFFER_ITEMS(found, uint64_t), BUFFER_COUNT(found, uint64_t)};
    return status;
}
