/* bulk.c: /v1/update and /v1/delete. A dry run takes the same steps on a dry run, away from the
 * writer. */
#include "bfql/execute/execute.h"
#include "server/formats/patch_json.h"
#include "server/api/routes/handlers.h"
#include "server/formats/where_json.h"
#include "server/formats/fields.h"

#define BULK_FIELDS WHERE_FIELDS ",dry_run,expect"

struct edits {
    struct edit *items;
    size_t count;
};

static enum bq_status require(struct request *request, const char *field, bool given,
                              const char *example)
{
    if (given)
        return BQ_OK;
    error_set(&request->err, BQ_INVALID_REQUEST, "The field \"%s\" is required, as in %s.", field,
              example);
    return error_hint(&request->err, "Nothing was changed.");
}

static enum bq_status read_updates(struct request *request, struct change *change,
                                   struct edits *out)
{
    const json_t *patch = json_object_get(request->json, "update");
    TRY(fields_only(request->json, "update," BULK_FIELDS, &request->err));
    TRY(require(request, "update", json_object_size(patch), "\"update\": {\"library/pages\": 12}"));
    return edits_from_json(request, change, patch, &out->items, &out->count);
}

static enum bq_status read_deletes(struct request *request, struct change *change,
                                   struct edits *out)
{
    struct view *view = change_view(change);
    struct slice_list paths = {0};
    TRY(fields_only(request->json, "delete," BULK_FIELDS, &request->err));
    TRY(field_strings(request->json, "delete", view_arena(view), &paths, &request->err));
    TRY(require(request, "delete", paths.count, "\"delete\": [\"library/pages\"]"));
    struct tag_list tags = {view_alloc(view, paths.count, sizeof *tags.items), paths.count};
    *out = (struct edits){view_alloc(view, paths.count, sizeof *out->items)};
    if (!tags.items || !out->items)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < tags.count; i++) {
        TRY(tag_find(view, paths.items[i], &tags.items[i]));
        TRY(tag_check_write(view, tags.items[i]));
    }
    tag_list_sort(tags);
    for (size_t i = 0; i < tags.count; i++)
        if (!i || tags.items[i]->number != tags.items[i - 1]->number)
            out->items[out->count++].tag = tags.items[i];
    return BQ_OK;
}

static enum bq_status find_matches(struct request *request, struct plan *plan)
{
    struct slice where = {0};
    int64_t expected = -1;
    TRY(field_string(request->json, "where", &where, &request->err));
    TRY(field_integer(request->json, "expect", 0, INT64_MAX, &expected, &request->err));
    TRY(require(request, "where", where.data, "\"where\": \"has library/title\""));
    TRY(where_plan(request->settings, request->json, plan));
    TRY(plan_run(plan));
    if (expected < 0 || (uint64_t)expected == plan->matches->count)
        return BQ_OK;
    error_set(&request->err, BQ_CONFLICT, "The query matches %ju object%s, not the %jd expected.",
              (uintmax_t)plan->matches->count, plan->matches->count == 1 ? "" : "s",
              (intmax_t)expected);
    return error_hint(&request->err, "Nothing was changed. Select with it to see what it matches.");
}

typedef enum bq_status edit_reader(struct request *, struct change *, struct edits *);

static enum bq_status change_matches(struct request *request, struct change *change,
                                     edit_reader *read_edits)
{
    struct view *view = change_view(change);
    struct plan plan = {view};
    struct edits edits;
    TRY(read_edits(request, change, &edits));
    TRY(find_matches(request, &plan));
    const struct object_set *matches = plan.matches;
    uint64_t changed = 0;
    for (zone_number zone = 0; zone < matches->zone_count; zone++) {
        size_t altered = 0;
        if (matches->zones[zone])
            TRY(change_zone(change, zone, matches->zones[zone], edits.items, edits.count,
                            &altered));
        changed += altered;
    }
    buffer_printf(&request->reply.body, "{\"matched\":%ju,\"changed\":%ju,\"revision\":%ju}\n",
                  (uintmax_t)matches->count, (uintmax_t)changed, (uintmax_t)view_revision(view));
    return BQ_OK;
}

static enum bq_status dry_run_if_asked(struct request *request, edit_reader *read_edits)
{
    TRY(field_boolean(request->json, "dry_run", &request->skips_write, &request->err));
    if (!request->skips_write)
        return BQ_OK;
    if (request->on_loop)
        return request_needs_worker(request);
    struct view *view;
    struct change *change;
    TRY(request_view(request, &view));
    TRY(change_dry_run(view, &change));
    return change_matches(request, change, read_edits);
}

enum bq_status dry_run_update(struct request *request)
{
    return dry_run_if_asked(request, read_updates);
}

enum bq_status handle_update(struct request *request, struct change *change)
{
    return change_matches(request, change, read_updates);
}

enum bq_status dry_run_delete(struct request *request)
{
    return dry_run_if_asked(request, read_deletes);
}

enum bq_status handle_delete(struct request *request, struct change *change)
{
    return change_matches(request, change, read_deletes);
}
