/* objects.c: the routes of a whole object, /v1/objects/{id}. */
#include "base/json_text.h"
#include "base/number.h"
#include "server/api/etag.h"
#include "server/api/routes/handlers.h"
#include "server/api/routes/query_fields.h"
#include "server/api/routes/resource.h"
#include "server/formats/fields.h"
#include "server/formats/object_json.h"
#include "server/formats/patch_json.h"
#include "server/formats/rows_json.h"
#include "server/formats/shape_json.h"

static enum bq_status find_named_object(struct request *request, struct view *view,
                                        object_number *out)
{
    TRY(id_check(request->path[0], &request->err));
    return object_find(view, request->path[0], out);
}

static enum bq_status no_such_object(struct request *request)
{
    error_set(&request->err, BQ_NOT_FOUND, "There is no object \"%.*s\".", SHOWN(request->path[0]));
    return error_hint(&request->err, "An object exists while it has a value that you can read.");
}

/* Reads every readable value for the ETag, and adds each to `json` too unless that is NULL. */
static enum bq_status read_all_values(struct view *view, object_number object, struct buffer *json,
                                      struct etag *etag)
{
    struct tag_list tags;
    TRY(object_tags(view, object, &tags));
    TRY(object_read_ahead(view, object, tags));
    *etag = (struct etag){0};
    for (size_t i = 0; i < tags.count; i++) {
        struct values values;
        TRY(object_values(view, tags.items[i], object, &values));
        etag_add(etag, tags.items[i], values);
        if (json)
            json_add_tag(json, tags.items[i], values);
    }
    return BQ_OK;
}

static enum bq_status open_shape(struct request *request, struct view *view, struct shape **out)
{
    struct error *err = &request->err;
    struct where *where = view_alloc(view, 1, sizeof *where);
    struct shape_request *wanted = view_alloc(view, 1, sizeof *wanted);
    *out = view_alloc(view, 1, sizeof **out);
    if (!where || !wanted || !*out)
        return BQ_NO_MEMORY;
    TRY(fields_from_url(request));
    TRY(where_from_json(request->json, request->settings, view_arena(view), where, err));
    TRY(shape_from_json(request->json, request->settings, view_arena(view), wanted, err));
    return shape_open(view, wanted, &where->query, *out);
}

/* An ETag follows only the object's own values, so such a reply has none. */
static bool depends_on_others(struct request *request)
{
    return request_parameter(request, "compute").data || request_parameter(request, "expand").data;
}

static enum bq_status show_object(struct request *request, struct view *view)
{
    struct buffer *out = &request->reply.body;
    struct shape *shape = NULL;
    object_number object;
    struct etag etag;
    if (request->on_loop && depends_on_others(request))
        return request_needs_worker(request);
    TRY(apply_at(request, view));
    TRY(find_named_object(request, view, &object));
    if (request_parameter(request, "select").data || depends_on_others(request)) {
        TRY(open_shape(request, view, &shape));
        TRY(read_all_values(view, object, NULL, &etag));
    } else {
        buffer_add(out, S("{\"id\":"));
        json_add_string(out, request->path[0]);
        TRY(read_all_values(view, object, out, &etag));
        buffer_add_char(out, '}');
    }
    if (!etag.exists)
        return no_such_object(request);
    if (shape)
        TRY(json_add_object(out, shape, object));
    buffer_add_char(out, '\n');
    reply_add_revision(&request->reply, view);
    return depends_on_others(request) ? BQ_OK : etag_check_read(request, etag);
}

enum bq_status handle_object_get(struct request *request, struct view *view)
{
    return request_read_within_budget(request, view, show_object);
}

static enum bq_status current_etag(struct request *request, struct view *view, struct etag *out)
{
    object_number object;
    TRY(find_named_object(request, view, &object));
    return read_all_values(view, object, NULL, out);
}

/* A patch may repeat the id, so that a reply can be sent back. */
static enum bq_status drop_repeated_id(struct request *request)
{
    struct slice id = {0};
    TRY(field_string(request->json, "id", &id, &request->err));
    if (slice_equal(id, request->path[0]))
        json_object_del(request->json, "id");
    return BQ_OK;
}

static enum bq_status read_patch(struct request *request, struct view *view)
{
    if (!(request->state = ARENA_NEW(&request->arena, struct patch)))
        return fail_no_memory(&request->err);
    return resource_read_patch(request, view, request->json, request->state);
}

enum bq_status prepare_object_patch(struct request *request)
{
    struct view *view;
    TRY(id_check(request->path[0], &request->err));
    TRY(drop_repeated_id(request));
    TRY(request_view(request, &view));
    return request_read_within_budget(request, view, read_patch);
}

/* Only a client that sends an ETag gets the new one: it takes a read of the whole object. */
enum bq_status handle_object_patch(struct request *request, struct change *change)
{
    struct view *view = change_view(change);
    bool conditional = request_is_conditional(request);
    struct edit *edits;
    struct patch *patch = request->state;
    size_t altered;
    struct etag etag;
    TRY(resource_bind_patch(request, patch, change, &edits));
    if (conditional) {
        TRY(current_etag(request, view, &etag));
        TRY(etag_check_write(request, etag));
    }
    TRY(change_object(change, request->path[0], edits, patch->count, &altered));
    if (conditional) {
        TRY(current_etag(request, view, &etag));
        etag_send(&request->reply, etag);
    }
    return resource_reply_edited(request, change, altered > 0, false);
}

enum bq_status handle_object_delete(struct request *request, struct change *change)
{
    struct view *view = change_view(change);
    object_number object;
    struct tag_list tags;
    TRY(find_named_object(request, view, &object));
    TRY(object_tags(view, object, &tags));
    if (!tags.count)
        return no_such_object(request);

    struct edit *removals = view_alloc(view, tags.count, sizeof *removals);
    if (!removals)
        return BQ_NO_MEMORY;
    size_t count = 0, removed;
    for (size_t i = 0; i < tags.count; i++) {
        bool writable;
        TRY(tag_may_write(view, tags.items[i], &writable));
        if (writable)
            removals[count++].tag = tags.items[i];
    }
    if (request_is_conditional(request)) {
        struct etag etag;
        TRY(read_all_values(view, object, NULL, &etag));
        TRY(etag_check_write(request, etag));
    }
    TRY(change_object(change, request->path[0], removals, count, &removed));
    buffer_add(&request->reply.body, S("{\"removed\":"));
    integer_print(&request->reply.body, (int64_t)removed);
    return resource_reply_written(request, change, false);
}
