#include "bfql/graph/hops.h"

#include <assert.h>

#include "base/sort.h"
#include "bfql/graph/graph_state.h"
#include "storage/filter.h"
#include "storage/links.h"
#include "storage/object.h"

enum {
    VALUES_FOR_ONE_LOOKUP = 2, /* Reading this many terms costs about as much as looking one up. */
    STEPS_BETWEEN_CHECKS = 256,
    NODES_AT_ONCE = 1 << 17, /* So that a hop stops soon after it has passed EDGES_MAX. */
};

bool tag_holds_nodes(const struct tag *tag)
{
    return type_is(tag->type, TRAIT_NODE);
}

static struct objects objects_in(const struct buffer *numbers)
{
    return (struct objects){BUFFER_ITEMS(numbers, uint64_t), BUFFER_COUNT(numbers, uint64_t)};
}

/* Those of the ascending nodes that are objects. */
static struct objects only_objects(const struct graph *graph, struct objects nodes)
{
    nodes.count = search_numbers(nodes.items, nodes.count, view_object_limit(graph->view));
    return nodes;
}

static enum bq_status check_room(struct graph *graph, const struct buffer *edges, size_t more)
{
    if (BUFFER_COUNT(edges, struct edge) + more <= EDGES_MAX)
        return BQ_OK;
    struct error *err = view_error(graph->view);
    error_set(err, BQ_QUERY_TOO_COMPLEX, "The query follows more than %d relations at once.",
              EDGES_MAX);
    return error_hint(err, "Start from fewer nodes, follow fewer tags, or take fewer hops.");
}

static enum bq_status follow_links(struct graph *graph, const struct tag *tag,
                                   enum direction direction, struct objects nodes,
                                   struct buffer *edges)
{
    nodes = only_objects(graph, nodes);
    for (size_t done = 0; done < nodes.count; done += NODES_AT_ONCE) {
        size_t left = nodes.count - done;
        struct objects some = {nodes.items + done, left < NODES_AT_ONCE ? left : NODES_AT_ONCE};
        graph->links.size = 0;
        TRY((direction == FORWARD ? links_from : links_to)(graph->view, tag, some, &graph->links));
        struct objects links = objects_in(&graph->links);
        TRY(check_room(graph, edges, links.count));
        struct edge *edge = buffer_extend(edges, links.count * sizeof *edge);
        for (size_t i = 0; edge && i < links.count; i++)
            edge[i] =
                (struct edge){(node_number)(links.items[i] >> 32), (node_number)links.items[i]};
    }
    return BQ_OK;
}

/* Reads the sources' terms or pointers. `targets`, if given, are the only ones that count. */
static enum bq_status follow_texts(struct graph *graph, const struct tag *tag,
                                   struct objects sources, const struct objects *targets,
                                   struct buffer *edges)
{
    for (size_t i = 0, steps = 0; i < sources.count; i++) {
        struct edge edge = {(node_number)sources.items[i]};
        struct values values;
        TRY(object_values(graph->view, tag, edge.source, &values));
        for (size_t j = 0; j < values.count; j++) {
            if (steps++ % STEPS_BETWEEN_CHECKS == 0)
                TRY(view_check_deadline(graph->view));
            struct term term = term_of_value(tag->type, values.items[j], &graph->text);
            TRY(buffer_check(&graph->text, view_error(graph->view)));
            if (!term_is_node(&term))
                continue;
            TRY(node_of_term(graph, &term, &edge.target));
            if (targets && !numbers_have(targets->items, targets->count, edge.target))
                continue;
            TRY(check_room(graph, edges, 1));
            buffer_append(edges, &edge, sizeof edge);
        }
    }
    return BQ_OK;
}

/* Follows the tag from all of the objects that carry it. */
static enum bq_status follow_all(struct graph *graph, const struct tag *tag,
                                 const struct objects *targets, struct buffer *edges)
{
    struct filter *present;
    TRY(filter_present(graph->view, tag, &present));
    for (zone_number zone = 0;; zone++) {
        TRY(filter_next_zone(present, zone, &zone));
        if (zone == NO_ZONE)
            return BQ_OK;
        struct zone_set owners;
        zone_set_fill(&owners, 0, ZONE_OBJECTS);
        TRY(present->narrow(present, zone, &owners));
        graph->holders.size = 0;
        FOR_EACH_OFFSET (offset, &owners)
            buffer_append(&graph->holders, &(uint64_t){zone_start(zone) + offset},
                          sizeof(uint64_t));
        TRY(buffer_check(&graph->holders, view_error(graph->view)));
        struct objects sources = objects_in(&graph->holders);
        TRY(tag->type == TYPE_LINK ? follow_links(graph, tag, FORWARD, sources, edges)
                                   : follow_texts(graph, tag, sources, targets, edges));
    }
}

/* Follows a tag of terms or pointers backward. The index gives the objects that may lead to the
 * targets, and their values show which of them do. For many targets, the whole column is read
 * instead. */
static enum bq_status follow_texts_back(struct graph *graph, const struct tag *tag,
                                        struct objects targets, struct buffer *edges)
{
    uint64_t owners;
    TRY(objects_with_tag(graph->view, tag, &owners));
    bool indexed = targets.count <= owners / VALUES_FOR_ONE_LOOKUP || targets.count == 1;
    graph->holders.size = 0;
    for (size_t i = 0; indexed && i < targets.count; i++) {
        if (i % STEPS_BETWEEN_CHECKS == 0)
            TRY(view_check_deadline(graph->view));
        struct term target;
        TRY(node_term(graph, (node_number)targets.items[i], &target));
        indexed = graph_index_finds(tag, &target);
        if (indexed)
            TRY(holders_of_text(graph->view, tag, target.text, SIZE_MAX, &graph->holders,
                                &indexed));
    }
    if (!indexed)
        return follow_all(graph, tag, &targets, edges);
    TRY(sort_distinct(&graph->holders, 0, view_error(graph->view)));
    return follow_texts(graph, tag, objects_in(&graph->holders), &targets, edges);
}

enum bq_status graph_hop(struct graph *graph, struct tag_list via, enum direction direction,
                         struct nodes from, struct buffer *edges)
{
    graph->starts.size = 0;
    uint64_t *start = buffer_extend(&graph->starts, from.count * sizeof *start);
    for (size_t i = 0; start && i < from.count; i++)
        start[i] = from.items[i];
    TRY(sort_distinct(&graph->starts, 0, view_error(graph->view)));
    struct objects nodes = objects_in(&graph->starts);
    for (size_t i = 0; i < via.count && nodes.count; i++) {
        const struct tag *tag = via.items[i];
        if (!tag_holds_nodes(tag))
            continue;
        TRY(view_check_deadline(graph->view));
        if (tag->type == TYPE_LINK)
            TRY(follow_links(graph, tag, direction, nodes, edges));
        else if (direction == FORWARD)
            TRY(follow_texts(graph, tag, only_objects(graph, nodes), NULL, edges));
        else
            TRY(follow_texts_back(graph, tag, nodes, edges));
    }
    return buffer_check(edges, view_error(graph->view));
}

enum bq_status graph_edges(struct graph *graph, struct tag_list via, struct buffer *edges)
{
    for (size_t i = 0; i < via.count; i++)
        if (tag_holds_nodes(via.items[i]))
            TRY(follow_all(graph, via.items[i], NULL, edges));
    return buffer_check(edges, view_error(graph->view));
}

static enum bq_status close_breadth_first(struct graph *graph, struct tag_list via,
                                          enum direction direction, struct nodes frontier,
                                          struct node_set *reached, struct buffer *edges)
{
    while (frontier.count) {
        edges->size = 0;
        TRY(graph_hop(graph, via, direction, frontier, edges));
        size_t known = node_set_nodes(reached).count;
        const struct edge *edge = BUFFER_ITEMS(edges, struct edge);
        for (size_t i = 0; i < BUFFER_COUNT(edges, struct edge); i++)
            node_set_add(reached, direction == FORWARD ? edge[i].target : edge[i].source);
        TRY(node_set_check(reached, view_error(graph->view)));
        struct nodes all = node_set_nodes(reached);
        frontier = all.count ? (struct nodes){all.items + known, all.count - known} : all;
    }
    return BQ_OK;
}

enum bq_status graph_closure(struct graph *graph, struct tag_list via, enum direction direction,
                             struct nodes from, struct node_set *reached)
{
    assert(!node_set_nodes(reached).count);
    struct buffer edges = {0};
    enum bq_status status = close_breadth_first(graph, via, direction, from, reached, &edges);
    buffer_free(&edges);
    return status;
}
