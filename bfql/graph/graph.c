#include "bfql/graph/graph_state.h"
#include "storage/object.h"
#include "storage/tag_iri.h"

static void free_graph(void *argument)
{
    struct graph *graph = argument;
    struct text_map *maps[] = {&graph->tags_by_iri, &graph->given_prefixes, &graph->prefix_by_iri};
    for (size_t i = 0; i < COUNT_OF(maps); i++) {
        intern_free(&maps[i]->texts);
        buffer_free(&maps[i]->items);
    }
    struct buffer *buffers[] = {&graph->iri_sizes, &graph->external_ids, &graph->id,   &graph->text,
                                &graph->starts,    &graph->holders,      &graph->links};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_free(buffers[i]);
    intern_free(&graph->external_nodes);
}

enum bq_status graph_open(struct view *view, struct graph **out)
{
    *out = view_alloc(view, 1, sizeof **out);
    if (!*out || !arena_defer(view_arena(view), free_graph, *out))
        return fail_no_memory(view_error(view));
    (*out)->view = view;
    return BQ_OK;
}

struct view *graph_view(const struct graph *graph)
{
    return graph->view;
}

void *text_map_find(const struct text_map *map, struct slice text, size_t item_size)
{
    const struct interned *entry = intern_find(&map->texts, text);
    return entry ? map->items.data + entry->number * item_size : NULL;
}

enum bq_status text_map_add(struct graph *graph, struct text_map *map, struct slice text,
                            const void *item, size_t item_size)
{
    bool added;
    struct interned *entry =
        buffer_reserve(&map->items, item_size) ? intern_add(&map->texts, text, &added) : NULL;
    if (!entry)
        return fail_no_memory(view_error(graph->view));
    if (added) {
        entry->number = (uint32_t)(map->items.size / item_size);
        buffer_append(&map->items, item, item_size);
    }
    return BQ_OK;
}

/* A pointer's IRI escapes some characters that the stored text has as they are. So an IRI with a
 * percent sign may differ from the text that the index holds. */
bool graph_index_finds(const struct tag *tag, const struct term *node)
{
    return tag->type != TYPE_POINTER || !memchr(node->text.data, '%', node->text.size);
}

enum bq_status graph_tags_of(struct graph *graph, const struct term *predicate,
                             struct tag_list *out)
{
    *out = (struct tag_list){0};
    if (predicate->kind != TERM_IRI)
        return BQ_OK;
    const struct tag_list *known = text_map_find(&graph->tags_by_iri, predicate->text, sizeof *out);
    if (known) {
        *out = *known;
        return BQ_OK;
    }
    TRY(tags_with_iri(graph->view, predicate->text, out));
    return out->count ? text_map_add(graph, &graph->tags_by_iri, predicate->text, out, sizeof *out)
                      : BQ_OK;
}

enum bq_status graph_predicate(struct graph *graph, const struct tag *tag,
                               const struct predicate **out)
{
    *out = number_map_get(&graph->predicates, tag->number);
    if (*out)
        return BQ_OK;
    struct view *view = graph->view;
    struct predicate *predicate = view_alloc(view, 1, sizeof *predicate);
    if (!predicate)
        return BQ_NO_MEMORY;
    struct tag_list with_same_iri;
    predicate->term.kind = TERM_IRI;
    TRY(tag_iri(view, tag, &predicate->term.text));
    TRY(graph_tags_of(graph, &predicate->term, &with_same_iri));
    predicate->shared = with_same_iri.count > 1;
    *out = predicate;
    return number_map_put(&graph->predicates, view_arena(view), tag->number, predicate)
               ? BQ_OK
               : fail_no_memory(view_error(view));
}

enum bq_status graph_tags(struct graph *graph, struct tag_list *out)
{
    if (!graph->tags.items) {
        struct tag_list all;
        TRY(tag_list(graph->view, S(""), &all));
        size_t kept = 0;
        for (size_t i = 0; i < all.count; i++) {
            uint64_t owners;
            TRY(objects_with_tag(graph->view, all.items[i], &owners));
            if (owners)
                all.items[kept++] = all.items[i];
        }
        graph->tags = (struct tag_list){all.items, kept};
    }
    *out = graph->tags;
    return BQ_OK;
}
