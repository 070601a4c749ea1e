/* select.c: reads the fields of /v1/select, in a body or in the URL. */
#include "server/api/routes/select.h"

#include "server/api/routes/handlers.h"

static const struct reply_format formats[] = {
    [SELECT_JSON] = {"json", "application/json"},
    [SELECT_NDJSON] = {"ndjson", "application/x-ndjson"},
    [SELECT_CSV] = {"csv", "text/csv; charset=utf-8"},
};

static enum bq_status read_format(struct select *select)
{
    struct request *request = select->request;
    struct slice name = {0};
    size_t format;
    TRY(field_string(request->json, "format", &name, &request->err));
    TRY(request_format(request, name, formats, COUNT_OF(formats), &format));
    select->format = (enum select_format)format;
    request->reply.content_type = formats[format].content_type;
    return BQ_OK;
}

/* A query's own ORDER BY leads, and leaves order_by the ties. */
static enum bq_status read_where(struct select *select)
{
    struct request *request = select->request;
    TRY(where_plan_forgiving(request->settings, request->json, &select->plan, &select->tableql));
    if (!select->tableql || !select->tableql->order_tag)
        return BQ_OK;
    if (request->on_loop)
        return request_needs_worker(request);
    return order_lead_with(&select->order, select->tableql->order_tag, select->tableql->sorting);
}

static enum bq_status read_fields(struct select *select)
{
    struct request *request = select->request;
    const json_t *json = request->json;
    struct error *err = &request->err;
    struct arena *arena = view_arena(select->view);
    struct slice_list patterns = {0}, terms = {0};
    struct slice cursor = {0};
    TRY(read_format(select));
    TRY(field_strings(json, "select", arena, &patterns, err));
    TRY(field_strings(json, "order_by", arena, &terms, err));
    TRY(field_strings(json, "facets", arena, &select->facets, err));
    TRY(field_integer(json, "limit", 0, PAGE_MAX_OBJECTS, &select->limit, err));
    TRY(field_string(json, "after", &cursor, err));
    TRY(field_boolean(json, "count", &select->count, err));
    TRY(field_boolean(json, "explain", &select->plan.explain, err));
    TRY(field_boolean(json, "guard", &select->guard, err));
    if (select->format != SELECT_JSON && (select->facets.count || select->plan.explain)) {
        error_set(err, BQ_INVALID_REQUEST, "The format %s has no room for facets or explain.",
                  formats[select->format].name);
        return error_hint(err, "Ask for them in a request of their own, as json.");
    }
    if (select->format != SELECT_JSON && request->on_loop)
        return request_needs_worker(request);
    TRY(selection_open(select->view, patterns.items, patterns.count, &select->selection));
    TRY(order_open(select->view, terms.items, terms.count, &select->order));
    TRY(read_where(select));
    return pager_open(&select->plan, &select->order, cursor.size ? cursor : (struct slice){0},
                      &select->pager);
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
           json_string_length(json_object_get(fields, "where")) <= QUERY_BYTES &&
           json_number_value(limit) <= OBJECTS;
}

static enum bq_status answer(struct request *request, struct view *view)
{
    struct select *select = view_alloc(view, 1, sizeof *select);
    if (!select)
        return BQ_NO_MEMORY;
    select->request = request;
    select->view = select->plan.view = view;
    select->limit = -1;
    select->guard = true;
    TRY(read_fields(select));
    return select->format == SELECT_JSON ? select_reply_json(select) : select_reply_stream(select);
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
