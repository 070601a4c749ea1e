/* bulk.c: /v1/update and /v1/delete. The statement is read away from the writer, and a dry run is
 * made there too. */
#include "bfql/statement/update.h"
#include "server/api/routes/handlers.h"
#include "server/api/routes/query_fields.h"
#include "server/api/routes/resource.h"

#define BULK_FIELDS WHERE_FIELDS ",dry_run,expect"

static enum bq_status require(struct request *request, const char *field, bool given,
                              const char *example)
{
    if (given)
        return BQ_OK;
    error_set(&request->err, BQ_INVALID_REQUEST, "The field \"%s\" is required, as in %s.", field,
              example);
    return error_hint(&request->err, "Nothing was changed.");
}

static enum bq_status read_targets(struct request *request, struct targets *out)
{
    struct error *err = &request->err;
    out->expect = ANY_NUMBER;
    TRY(field_integer(request->json, "expect", 0, INT64_MAX, &out->expect, err));
    TRY(where_from_json(request->json, request->settings, &request->arena, &out->where, err));
    return require(request, "where", out->where.query.text.data,
                   "\"where\": \"has library/title\"");
}

static enum bq_status read_update(struct request *request, struct view *view)
{
    struct update_statement *statement = ARENA_NEW(&request->arena, struct update_statement);
    const json_t *patch = json_object_get(request->json, "update");
    if (!(request->state = statement))
        return fail_no_memory(&request->err);
    TRY(fields_only(request->json, "update," BULK_FIELDS, &request->err));
    TRY(require(request, "update", json_object_size(patch), "\"update\": {\"library/pages\": 12}"));
    TRY(resource_read_patch(request, view, patch, &statement->patch));
    return read_targets(request, &statement->targets);
}

static enum bq_status read_delete(struct request *request, struct view *view)
{
    (void)view;
    struct delete_statement *statement = ARENA_NEW(&request->arena, struct delete_statement);
    if (!(request->state = statement))
        return fail_no_memory(&request->err);
    TRY(fields_only(request->json, "delete," BULK_FIELDS, &request->err));
    TRY(field_strings(request->json, "delete", &request->arena, &statement->paths, &request->err));
    TRY(require(request, "delete", statement->paths.count, "\"delete\": [\"library/pages\"]"));
    return read_targets(request, &statement->targets);
}

static enum bq_status reply_counts(struct request *request, struct change *change,
                                   struct write_counts counts)
{
    resource_open(&request->reply.body);
    json_add_count(&request->reply.body, S("matched"), counts.matched);
    json_add_count(&request->reply.body, S("changed"), counts.changed);
    return resource_reply_written(request, change, false);
}

enum bq_status handle_update(struct request *request, struct change *change)
{
    struct update_statement *statement = request->state;
    struct write_counts counts;
    enum bq_status status = update_run(statement, change, &counts);
    request->state_is_stale = statement->patch.is_stale;
    return status == BQ_OK ? reply_counts(request, change, counts) : status;
}

enum bq_status handle_delete(struct request *request, struct change *change)
{
    struct write_counts counts;
    TRY(delete_run(request->state, change, &counts));
    return reply_counts(request, change, counts);
}

static enum bq_status prepare(struct request *request,
                              enum bq_status (*read)(struct request *, struct view *),
                              enum bq_status (*write)(struct request *, struct change *))
{
    TRY(field_boolean(request->json, "dry_run", &request->skips_write, &request->err));
    if (request->skips_write && request->on_loop)
        return request_needs_worker(request);
    struct view *view;
    struct change *change;
    TRY(request_view(request, &view));
    TRY(request_read_within_budget(request, view, read));
    if (!request->skips_write)
        return BQ_OK;
    TRY(change_dry_run(view, &change));
    return write(request, change);
}

enum bq_status prepare_update(struct request *request)
{
    return prepare(request, read_update, handle_update);
}

enum bq_status prepare_delete(struct request *request)
{
    return prepare(request, read_delete, handle_delete);
}
