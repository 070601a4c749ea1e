/* paths.c: POST /v1/paths. */
#include "server/api/routes/graph_query.h"
#include "server/api/routes/handlers.h"
#include "server/formats/fields.h"
#include "server/formats/relations_json.h"

static enum bq_status read_direction(struct request *request, enum direction *out)
{
    struct slice name = S("right");
    TRY(field_string(request->json, "direction", &name, &request->err));
    *out = slice_equal(name, S("left")) ? BACKWARD : FORWARD;
    if (*out == BACKWARD || slice_equal(name, S("right")))
        return BQ_OK;
    return fail(&request->err, BQ_INVALID_REQUEST,
                "The field \"direction\" must be \"right\" or \"left\", not \"%.*s\".",
                SHOWN(name));
}

static enum bq_status find_relation_tag(struct view *view, struct slice path,
                                        const struct tag **out)
{
    TRY(tag_find(view, path, out));
    if (tag_holds_nodes(*out))
        return BQ_OK;
    error_set(view_error(view), BQ_TYPE_MISMATCH, "The values of %.*s are not nodes.", SHOWN(path));
    return error_hint(view_error(view), "The field \"via\" takes link, term and pointer tags.");
}

/* Pointers lead out of the store, so they are followed only when asked for. */
static enum bq_status default_via(struct graph *graph, struct tag_list *out)
{
    struct tag_list all;
    TRY(graph_tags(graph, &all));
    *out = (struct tag_list){view_alloc(graph_view(graph), all.count, sizeof(struct tag *))};
    if (!out->items)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < all.count; i++)
        if (all.items[i]->type == TYPE_LINK || all.items[i]->type == TYPE_TERM)
            out->items[out->count++] = all.items[i];
    return BQ_OK;
}

static enum bq_status read_via(struct request *request, struct graph *graph, struct tag_list *out)
{
    struct view *view = graph_view(graph);
    struct slice_list paths = {0};
    TRY(field_strings(request->json, "via", &request->arena, &paths, &request->err));
    if (!paths.items)
        return default_via(graph, out);
    *out = (struct tag_list){view_alloc(view, paths.count, sizeof(struct tag *))};
    if (!out->items)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < paths.count; i++)
        TRY(find_relation_tag(view, paths.items[i], &out->items[i]));
    tag_list_sort((struct tag_list){out->items, paths.count});
    for (size_t i = 0; i < paths.count; i++)
        if (!out->count || out->items[out->count - 1]->number != out->items[i]->number)
            out->items[out->count++] = out->items[i];
    return BQ_OK;
}

enum bq_status handle_paths(struct request *request, struct view *view)
{
    struct error *err = &request->err;
    enum direction direction;
    TRY(fields_only(request->json, GRAPH_QUERY_FIELDS ",via,direction", err));
    TRY(read_direction(request, &direction));

    struct slice text;
    struct graph *graph;
    struct path_stop *path;
    struct tag_list via;
    struct relations relations;
    struct relations_writer *writer;
    TRY(graph_query_read(request, view, &text, &graph));
    TRY(path_syntax_parse(text, request->settings->max_nesting, view_arena(view), &path, err));
    TRY(read_via(request, graph, &via));
    TRY(path_select(graph, path, via, direction, &relations));
    TRY(relations_writer_open(graph, relations, &writer));

    reply_add_revision(&request->reply, view);
    return reply_start_stream(&request->reply,
                              (struct stream){relations_writer_produce, writer, -1});
}
