/* aggregate.c: /v1/aggregate, whose fields come in a body or in the URL. */
#include "bfql/statement/aggregate.h"

#include "server/api/routes/handlers.h"
#include "server/api/routes/query_fields.h"
#include "server/api/routes/result_reply.h"
#include "server/formats/shape_json.h"

static enum bq_status read_statement(struct request *request, struct arena *arena,
                                     struct aggregate_statement *out)
{
    const json_t *json = request->json;
    const struct settings *settings = request->settings;
    struct error *err = &request->err;
    out->max_group_bytes = settings->max_group_memory;
    TRY(field_named_texts(json, "group_by", settings, arena, &out->group_by, err));
    TRY(field_named_texts(json, "compute", settings, arena, &out->compute, err));
    TRY(field_string(json, "having", &out->having, err));
    TRY(query_check_size(settings, out->having, err));
    TRY(field_order(json, settings, arena, &out->order_by, err));
    TRY(field_integer(json, "limit", 0, PAGE_MAX_OBJECTS, &out->limit, err));
    TRY(field_string(json, "after", &out->after, err));
    TRY(field_boolean(json, "count", &out->count, err));
    TRY(field_boolean(json, "explain", &out->explain, err));
    return where_from_json(json, settings, arena, &out->where, err);
}

enum bq_status handle_aggregate(struct request *request, struct view *view)
{
    if (!request->json)
        TRY(fields_from_url(request));
    TRY(fields_only(request->json, AGGREGATE_FIELDS ",min_revision", &request->err));
    TRY(check_min_revision(request, view));

    struct result_style style;
    TRY(result_style_read(request, &style));
    struct aggregate_statement statement = {.limit = style.default_limit};
    TRY(read_statement(request, view_arena(view), &statement));
    if (statement.explain)
        TRY(result_style_need_summary(&style, &request->err));

    struct result *result;
    TRY(apply_at(request, view));
    TRY(aggregate_open(view, &statement, &result));
    return reply_with_result(&request->reply, view, &style, result);
}
