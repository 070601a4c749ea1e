/* nodes.c: the numbers of nodes, and sets of them. */
#include <assert.h>

#include "bfql/graph/graph_state.h"
#include "bfql/graph/hops.h"
#include "storage/object.h"

enum { EXTERNAL_NODES_MAX_BYTES = 256 << 20 };

static enum bq_status add_external_node(struct graph *graph, struct slice id, node_number *out)
{
    struct view *view = graph->view;
    uint64_t number = view_object_limit(view) + (uint64_t)graph->external_nodes.count;
    if (number >= NO_OBJECT || intern_memory(&graph->external_nodes) > EXTERNAL_NODES_MAX_BYTES)
        return fail(view_error(view), BQ_QUERY_TOO_COMPLEX,
                    "The query meets more than %d MiB of nodes that are not objects.",
                    EXTERNAL_NODES_MAX_BYTES >> 20);
    bool added;
    struct interned *entry = intern_add(&graph->external_nodes, id, &added);
    if (!entry || !arena_keep(view_arena(view), &id))
        return fail_no_memory(view_error(view));
    *out = entry->number = (node_number)number;
    buffer_append(&graph->external_ids, &id, sizeof id);
    return buffer_check(&graph->external_ids, view_error(view));
}

enum bq_status node_of_id(struct graph *graph, struct slice id, node_number *out)
{
    const struct interned *external = intern_find(&graph->external_nodes, id);
    if (external) {
        *out = external->number;
        return BQ_OK;
    }
    TRY(object_find(graph->view, id, out));
    return *out == NO_OBJECT ? add_external_node(graph, id, out) : BQ_OK;
}

enum bq_status node_of_term(struct graph *graph, const struct term *term, node_number *out)
{
    struct slice id = id_of_term(term, &graph->id);
    TRY(buffer_check(&graph->id, view_error(graph->view)));
    return node_of_id(graph, id, out);
}

enum bq_status node_id(struct graph *graph, node_number node, struct slice *out)
{
    object_number limit = view_object_limit(graph->view);
    if (node < limit)
        return object_id(graph->view, node, out);
    assert(node - limit < BUFFER_COUNT(&graph->external_ids, struct slice));
    *out = BUFFER_ITEMS(&graph->external_ids, struct slice)[node - limit];
    return BQ_OK;
}

enum bq_status node_term(struct graph *graph, node_number node, struct term *out)
{
    struct slice id;
    TRY(node_id(graph, node, &id));
    *out = term_of_id(id, &graph->text);
    return buffer_check(&graph->text, view_error(graph->view));
}

bool node_set_add(struct node_set *set, node_number node)
{
    if (node_set_has(set, node))
        return false;
    if (node / 8 >= set->bits.size) {
        size_t more = node / 8 + 512 - set->bits.size;
        void *room = buffer_extend(&set->bits, more);
        if (!room)
            return false;
        memset(room, 0, more);
    }
    BUFFER_ITEMS(&set->bits, unsigned char)[node / 8] |= 1U << node % 8;
    buffer_append(&set->list, &node, sizeof node);
    return true;
}

enum bq_status node_set_check(const struct node_set *set, struct error *err)
{
    return set->list.failed || set->bits.failed ? fail_no_memory(err) : BQ_OK;
}

void node_set_clear(struct node_set *set)
{
    struct nodes members = node_set_nodes(set);
    for (size_t i = 0; i < members.count; i++)
        set->bits.data[members.items[i] / 8] = 0;
    set->list.size = 0;
}

void node_set_free(struct node_set *set)
{
    buffer_free(&set->list);
    buffer_free(&set->bits);
}
