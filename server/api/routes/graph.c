/* graph.c: the routes of the graph languages: /v1/paths, /v1/quads and /v1/versa. */
#include "bfql/dialects/quads/filter.h"
#include "server/api/routes/handlers.h"
#include "server/api/routes/query_fields.h"
#include "server/formats/fields.h"
#include "server/formats/rdf_writer.h"
#include "server/formats/relations_json.h"
#include "server/formats/versa_json.h"

static enum bq_status read_prefixes(const json_t *fields, struct graph *graph, struct error *err)
{
    const json_t *prefixes = NULL;
    TRY(field_object(fields, "prefixes", &prefixes, err));
    struct slice name;
    const json_t *iri;
    for (void *cursor = NULL; (iri = json_next_member(prefixes, &cursor, &name));)
        TRY(graph_add_prefix(graph, name, json_slice(iri)));
    return BQ_OK;
}

/* Reads `query`, `prefixes` and `min_revision`. */
static enum bq_status read_query(struct request *request, struct view *view, struct slice *text,
                                 struct graph **out)
{
    struct error *err = &request->err;
    *text = (struct slice){0};
    TRY(field_string(request->json, "query", text, err));
    if (!text->data) {
        error_set(err, BQ_INVALID_REQUEST, "The field \"query\" is missing.");
        return error_hint(err, "Send the query as a string, as in {\"query\": \"…\"}.");
    }
    TRY(query_check_size(request->settings, *text, err));
    TRY(check_min_revision(request, view));
    TRY(graph_open(view, out));
    return read_prefixes(request->json, *out, err);
}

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
    TRY(read_query(request, view, &text, &graph));
    TRY(path_syntax_parse(text, request->settings->max_nesting, view_arena(view), &path, err));
    TRY(read_via(request, graph, &via));
    TRY(path_select(graph, path, via, direction, &relations));
    TRY(relations_writer_open(graph, relations, &writer));

    reply_add_revision(&request->reply, view);
    return reply_start_stream(&request->reply,
                              (struct stream){relations_writer_produce, writer, -1});
}

struct matches {
    struct quad_filter *filter;
    int64_t left;
};

static enum bq_status next_match(void *context, const struct statement **out)
{
    struct matches *matches = context;
    *out = NULL;
    return matches->left-- > 0 ? quad_filter_next(matches->filter, out) : BQ_OK;
}

enum bq_status handle_quads(struct request *request, struct view *view)
{
    const struct settings *settings = request->settings;
    struct error *err = &request->err;
    struct matches *matches = ARENA_NEW(&request->arena, struct matches);
    if (!matches)
        return fail_no_memory(err);
    matches->left = INT64_MAX;
    TRY(fields_only(request->json, GRAPH_QUERY_FIELDS ",limit", err));
    TRY(field_integer(request->json, "limit", 0, INT64_MAX, &matches->left, err));

    struct slice text;
    struct graph *graph;
    struct quad_syntax *syntax;
    struct rdf_writer *writer;
    TRY(read_query(request, view, &text, &graph));
    TRY(quad_syntax_parse(text, settings->max_nesting, view_arena(view), &syntax, err));
    TRY(quad_filter_open(graph, syntax, settings->max_regex_steps, &matches->filter));
    TRY(rdf_writer_open(graph, RDF_NQUADS, next_match, matches, &writer));

    struct reply *reply = &request->reply;
    reply->content_type = formats[FORMAT_ID_NQUADS].content_type;
    reply_add_revision(reply, view);
    return reply_start_stream(reply, (struct stream){rdf_writer_produce, writer, -1});
}

static enum bq_status bind_variables(const json_t *fields, struct versa *versa, struct error *err)
{
    const json_t *variables = NULL;
    TRY(field_object(fields, "variables", &variables, err));
    struct slice name;
    const json_t *json;
    for (void *cursor = NULL; (json = json_next_member(variables, &cursor, &name));) {
        struct versa_value value;
        if (versa_from_json(versa, json, &value, err) != BQ_OK)
            return error_prefix(err, "In the variable $%.*s: ", SHOWN(name));
        TRY(versa_bind(versa, name, value));
    }
    return BQ_OK;
}

enum bq_status handle_versa(struct request *request, struct view *view)
{
    const struct settings *settings = request->settings;
    struct versa_limits limits = {settings->max_versa_memory, settings->max_versa_steps,
                                  settings->max_nesting, settings->max_regex_steps};
    struct error *err = &request->err;
    struct slice text;
    struct graph *graph;
    struct versa *versa;
    struct versa_value result;
    struct versa_writer *writer;
    TRY(fields_only(request->json, GRAPH_QUERY_FIELDS ",variables", err));
    TRY(read_query(request, view, &text, &graph));
    TRY(versa_open(graph, limits, &versa));
    TRY(bind_variables(request->json, versa, err));
    TRY(versa_run(versa, text, &result));
    TRY(versa_writer_open(view, versa, result, &writer));

    reply_add_revision(&request->reply, view);
    return reply_start_stream(&request->reply, (struct stream){versa_writer_produce, writer, -1});
}
