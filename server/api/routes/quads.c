/* quads.c: POST /v1/quads. */
#include "bfql/dialects/quads/filter.h"
#include "server/api/routes/graph_query.h"
#include "server/api/routes/handlers.h"
#include "server/formats/fields.h"
#include "server/formats/rdf_writer.h"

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
    TRY(graph_query_read(request, view, &text, &graph));
    TRY(quad_syntax_parse(text, settings->max_nesting, view_arena(view), &syntax, err));
    TRY(quad_filter_open(graph, syntax, settings->max_regex_steps, &matches->filter));
    TRY(rdf_writer_open(graph, RDF_NQUADS, next_match, matches, &writer));

    struct reply *reply = &request->reply;
    reply->content_type = NQUADS_MEDIA_TYPE;
    reply_add_revision(reply, view);
    return reply_start_stream(reply, (struct stream){rdf_writer_produce, writer, -1});
}
