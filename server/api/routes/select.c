/* select.c: /v1/select, whose fields come in a body or in the URL, and /v1/export. */
#include "bfql/statement/select.h"
#include "server/api/routes/handlers.h"
#include "server/api/routes/query_fields.h"
#include "server/api/routes/result_reply.h"
#include "server/formats/rdf_writer.h"
#include "server/formats/shape_json.h"

static enum bq_status read_statement(struct request *request, struct arena *arena,
                                     struct select_statement *out)
{
    const json_t *json = request->json;
    struct error *err = &request->err;
    TRY(shape_from_json(json, request->settings, arena, &out->shape, err));
    TRY(field_order(json, request->settings, arena, &out->order_by, err));
    TRY(field_strings(json, "facets", arena, &out->facets, err));
    out->facet_limit = FACET_DEFAULT_VALUES;
    TRY(field_integer(json, "facet_limit", 1, FACET_MAX_VALUES, &out->facet_limit, err));
    TRY(field_integer(json, "limit", 0, PAGE_MAX_OBJECTS, &out->limit, err));
    TRY(field_string(json, "after", &out->after, err));
    TRY(field_boolean(json, "count", &out->count, err));
    TRY(field_boolean(json, "explain", &out->explain, err));
    return where_from_json(json, request->settings, arena, &out->where, err);
}

static enum bq_status answer(struct request *request, struct view *view)
{
    struct result_style style;
    TRY(result_style_read(request, &style));
    struct select_statement *statement = view_alloc(view, 1, sizeof *statement);
    if (!statement)
        return BQ_NO_MEMORY;
    statement->limit = style.default_limit;
    TRY(read_statement(request, view_arena(view), statement));
    if (statement->facets.count || statement->explain)
        TRY(result_style_need_summary(&style, &request->err));
    if (!style.format->rows->has_summary && request->on_loop)
        return request_needs_worker(request);

    struct result *result;
    TRY(apply_at(request, view));
    TRY(select_open(view, statement, &result));
    return reply_with_result(&request->reply, view, &style, result);
}

/* A short page of a short query may turn out to be little work. The rest seldom is. */
static bool may_be_small(const json_t *fields)
{
    enum { QUERY_BYTES = 512, OBJECTS = 200 };
    json_t *limit = json_object_get(fields, "limit");
    return !json_is_true(json_object_get(fields, "count")) &&
           !json_is_true(json_object_get(fields, "explain")) &&
           !json_array_size(json_object_get(fields, "facets")) &&
           !json_array_size(json_object_get(fields, "order_by")) &&
           !json_object_size(json_object_get(fields, "compute")) &&
           !json_object_size(json_object_get(fields, "expand")) &&
           json_string_length(json_object_get(fields, "where")) <= QUERY_BYTES &&
           json_number_value(limit) <= OBJECTS;
}

enum bq_status handle_select(struct request *request, struct view *view)
{
    if (!request->json)
        TRY(fields_from_url(request));
    if (request->on_loop && !may_be_small(request->json))
        return request_needs_worker(request);
    TRY(fields_only(request->json, SELECT_FIELDS ",min_revision", &request->err));
    TRY(check_min_revision(request, view));
    return request_read_within_budget(request, view, answer);
}

static enum bq_status export_rdf(struct reply *reply, struct view *view, enum rdf_syntax syntax)
{
    struct graph *graph;
    struct rdf_writer *writer;
    TRY(graph_open(view, &graph));
    TRY(rdf_writer_open(graph, syntax, NULL, NULL, &writer));
    return reply_start_stream(reply, (struct stream){rdf_writer_produce, writer, -1});
}

enum bq_status handle_export(struct request *request, struct view *view)
{
    static const struct select_statement everything = {.limit = NO_LIMIT};
    const struct format *format = &formats[FORMAT_ID_NDJSON];
    struct row_options options = {.is_export = true};
    TRY(request_format(request, request_parameter(request, "format"), true, &format));
    TRY(request_flag(request, "guard", &options.guard));
    options.guard |= !request_parameter(request, "guard").data;
    TRY(apply_at(request, view));
    reply_add_revision(&request->reply, view);
    if (!format->rows)
        return export_rdf(&request->reply, view, format->rdf);

    struct result *result;
    struct rows_writer *writer;
    TRY(select_open(view, &everything, &result));
    TRY(rows_writer_open(view, format->rows, options, result, &writer));
    return reply_start_stream(&request->reply, (struct stream){rows_writer_produce, writer, -1});
}
