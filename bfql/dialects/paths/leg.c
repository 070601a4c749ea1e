/* A leg is explored in layers of edges, one for each hop, and then pruned from its far end.
 *
 *   layer   0 … min_skipped - 1      min_skipped … max_skipped
 *           exact: every edge that   open: a walk may end here, so sooner is never worse,
 *           a walk can be on then    and a node is left only when it is first reached
 *
 * Pruning keeps the edges that lie on a matching walk. An edge in an open layer is kept if its
 * layer, plus the fewest hops that must follow it, is at most max_skipped. An edge in an exact
 * layer is kept if it leads to a kept edge of the next layer. */
#include "bfql/dialects/paths/leg.h"

#include <assert.h>

#include "base/sort.h"

enum { EXACT_LAYERS_MAX = 100000, STEPS_BETWEEN_CHECKS = 1 << 12 };

struct walk {
    struct leg leg; /* Reversed, if only its last stop names nodes to start from. */
    bool reversed;
    struct view *view;
    struct error *err;

    struct buffer edges;  /* Of struct edge, layer after layer. */
    struct buffer layers; /* Of uint64_t: where in `edges` each layer starts, and the last ends. */
    struct buffer kept;   /* Of bool, for each edge. */
    struct buffer inward; /* Of uint64_t, ascending: an open edge's far node << 32 | its index. */
    struct node_set nodes;
};

static struct edge *edges_of(const struct walk *walk)
{
    return BUFFER_ITEMS(&walk->edges, struct edge);
}

static size_t edge_count(const struct walk *walk)
{
    return BUFFER_COUNT(&walk->edges, struct edge);
}

/* For a layer that no walk got to, the end of the edges. */
static size_t layer_start(const struct walk *walk, uint64_t layer)
{
    return layer < BUFFER_COUNT(&walk->layers, uint64_t)
               ? BUFFER_ITEMS(&walk->layers, uint64_t)[layer]
               : edge_count(walk);
}

/* The members that a set has gained since it had `known`. */
static struct nodes added_since(const struct node_set *set, size_t known)
{
    struct nodes all = node_set_nodes(set);
    return all.count ? (struct nodes){all.items + known, all.count - known} : all;
}

/* Keeps those of the edges from `first` on that match the pattern, and none before them. */
static enum bq_status keep_matches(struct walk *walk, const struct node_pattern *pattern,
                                   bool at_start, size_t first)
{
    size_t count = edge_count(walk) - first;
    walk->kept.size = 0;
    bool *kept = buffer_extend(&walk->kept, first + count);
    if (!kept)
        return fail_no_memory(walk->err);
    memset(kept, false, first);
    memset(kept + first, true, count);
    if (!pattern || !count)
        return BQ_OK;
    return node_pattern_test(pattern, at_start != walk->reversed ? FIRST_IN_HOP : LAST_IN_HOP,
                             at_start ? walk->leg.course : course_reversed(walk->leg.course),
                             edges_of(walk) + first, count, kept + first);
}

static enum bq_status take_first_hop(struct walk *walk, const struct nodes *starts)
{
    struct course course = walk->leg.course;
    TRY(starts ? graph_hop(course.graph, course.via, course.direction, *starts, &walk->edges)
               : graph_edges(course.graph, course.via, &walk->edges));
    TRY(keep_matches(walk, walk->leg.first, true, 0));
    size_t count = 0;
    for (size_t i = 0; i < edge_count(walk); i++)
        if (walk->kept.data[i])
            edges_of(walk)[count++] = edges_of(walk)[i];
    walk->edges.size = count * sizeof(struct edge);
    return BQ_OK;
}

/* The starts do not count as reached: a walk that comes back to one may leave it by any edge. */
static enum bq_status explore(struct walk *walk, const struct nodes *starts)
{
    struct course course = walk->leg.course;
    TRY(take_first_hop(walk, starts));
    buffer_append(&walk->layers, &(uint64_t){0}, sizeof(uint64_t));
    for (uint64_t layer = 0, first = 0; first < edge_count(walk); layer++) {
        uint64_t end = edge_count(walk);
        buffer_append(&walk->layers, &end, sizeof end);
        if (layer == walk->leg.max_skipped)
            break;
        if (layer < walk->leg.min_skipped && layer == EXACT_LAYERS_MAX) {
            error_set(walk->err, BQ_QUERY_TOO_COMPLEX,
                      "A skip's minimum is over %d, and there are walks that long.",
                      EXACT_LAYERS_MAX);
            return error_hint(walk->err, "Lower the minimum. The maximum may be of any size.");
        }
        if (layer <= walk->leg.min_skipped)
            node_set_clear(&walk->nodes);
        size_t known = node_set_nodes(&walk->nodes).count;
        for (; first < end; first++)
            node_set_add(&walk->nodes, course_to(course, edges_of(walk)[first]));
        TRY(node_set_check(&walk->nodes, walk->err));
        TRY(graph_hop(course.graph, course.via, course.direction, added_since(&walk->nodes, known),
                      &walk->edges));
    }
    return buffer_check(&walk->layers, walk->err);
}

/* Adds the nodes that the kept ones of these edges lead to, on that course. */
static enum bq_status add_nodes(struct walk *walk, struct course course, size_t first, size_t end,
                                struct node_set *set)
{
    for (size_t i = first; i < end; i++)
        if (walk->kept.data[i])
            node_set_add(set, course_to(course, edges_of(walk)[i]));
    return node_set_check(set, walk->err);
}

/* Keeps the open edges that lead to the node and have an index below `end`, and queues the nodes
 * that they start from. */
static void keep_inward(struct walk *walk, uint64_t node, size_t end)
{
    const uint64_t *inward = BUFFER_ITEMS(&walk->inward, uint64_t);
    size_t count = BUFFER_COUNT(&walk->inward, uint64_t);
    for (size_t at = search_numbers(inward, count, node << 32);
         at < count && inward[at] < (node << 32 | end); at++) {
        uint32_t index = (uint32_t)inward[at];
        walk->kept.data[index] = true;
        node_set_add(&walk->nodes, course_from(walk->leg.course, edges_of(walk)[index]));
    }
}

/* Spreads back from the edges that end a walk, which are kept already. */
static enum bq_status prune_open_layers(struct walk *walk)
{
    struct course course = walk->leg.course;
    size_t first = layer_start(walk, walk->leg.min_skipped);
    for (size_t i = first; i < edge_count(walk); i++)
        buffer_append(&walk->inward,
                      &(uint64_t){(uint64_t)course_to(course, edges_of(walk)[i]) << 32 | i},
                      sizeof(uint64_t));
    TRY(sort_distinct(&walk->inward, 0, walk->err));

    node_set_clear(&walk->nodes);
    TRY(add_nodes(walk, course_reversed(course), first, edge_count(walk), &walk->nodes));
    size_t done = 0;
    for (uint64_t limit = walk->leg.max_skipped; limit > walk->leg.min_skipped; limit--) {
        size_t queued = node_set_nodes(&walk->nodes).count;
        if (done == queued)
            break;
        for (; done < queued; done++) {
            if (done % STEPS_BETWEEN_CHECKS == 0)
                TRY(view_check_deadline(walk->view));
            keep_inward(walk, node_set_nodes(&walk->nodes).items[done], layer_start(walk, limit));
        }
    }
    return node_set_check(&walk->nodes, walk->err);
}

static enum bq_status prune_exact_layers(struct walk *walk)
{
    struct course course = walk->leg.course;
    for (uint64_t layer = walk->leg.min_skipped; layer > 0; layer--) {
        size_t end = layer_start(walk, layer);
        TRY(view_check_deadline(walk->view));
        node_set_clear(&walk->nodes);
        TRY(add_nodes(walk, course_reversed(course), end, layer_start(walk, layer + 1),
                      &walk->nodes));
        for (size_t i = layer_start(walk, layer - 1); i < end; i++)
            walk->kept.data[i] = node_set_has(&walk->nodes, course_to(course, edges_of(walk)[i]));
    }
    return BQ_OK;
}

static enum bq_status run(struct walk *walk, const struct nodes *starts, struct node_set *ends,
                          struct buffer *relations)
{
    const struct leg *leg = &walk->leg;
    TRY(explore(walk, starts));
    size_t first_open = layer_start(walk, leg->min_skipped), count = edge_count(walk);
    if (first_open == count)
        return BQ_OK;
    TRY(keep_matches(walk, leg->last, false, first_open));
    if (ends && !walk->reversed)
        return add_nodes(walk, leg->course, first_open, count, ends);

    if (leg->last && leg->max_skipped > leg->min_skipped)
        TRY(prune_open_layers(walk));
    TRY(prune_exact_layers(walk));
    if (ends)
        return add_nodes(walk, course_reversed(leg->course), 0, layer_start(walk, 1), ends);
    for (size_t i = 0; i < count; i++) {
        struct edge edge = edges_of(walk)[i];
        if (walk->kept.data[i])
            buffer_append(relations, &(uint64_t){(uint64_t)edge.source << 32 | edge.target},
                          sizeof(uint64_t));
    }
    return buffer_check(relations, walk->err);
}

enum bq_status leg_walk(const struct leg *leg, const struct nodes *starts, struct node_set *ends,
                        struct buffer *relations)
{
    assert(!ends != !relations);
    assert(ends ? !node_set_nodes(ends).count : !relations->size);
    struct view *view = graph_view(leg->course.graph);
    struct walk walk = {*leg, .view = view, .err = view_error(view)};
    struct nodes anchors;
    if (!starts && node_pattern_anchors(leg->first, &anchors)) {
        starts = &anchors;
    } else if (!starts && node_pattern_anchors(leg->last, &anchors)) {
        starts = &anchors;
        walk.reversed = true;
        walk.leg = (struct leg){course_reversed(leg->course), leg->last, leg->first,
                                leg->min_skipped, leg->max_skipped};
    }
    enum bq_status status = run(&walk, starts, ends, relations);
    buffer_free(&walk.edges);
    buffer_free(&walk.layers);
    buffer_free(&walk.kept);
    buffer_free(&walk.inward);
    node_set_free(&walk.nodes);
    return status;
}
