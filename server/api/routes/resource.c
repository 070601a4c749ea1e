#include "server/api/routes/resource.h"

#include "base/json_text.h"
#include "base/number.h"
#include "base/unicode.h"
#include "server/formats/fields.h"

enum bq_status resource_find_tag(struct view *view, struct slice namespace_name, struct slice name,
                                 const struct tag **out)
{
    struct slice path;
    TRY(tag_path_join(view, namespace_name, name, &path));
    enum bq_status status = tag_find(view, path, out);
    if (status == BQ_UNKNOWN_TAG)
        status = view_error(view)->status = BQ_NOT_FOUND;
    return status;
}

enum bq_status resource_read_patch(struct request *request, struct view *view, const json_t *json,
                                   struct patch *out)
{
    struct patch_reader reader = {view, &request->arena, request->settings->max_binary_bytes};
    return patch_from_json(&reader, json, out);
}

enum bq_status resource_bind_patch(struct request *request, struct patch *patch,
                                   struct change *change, struct edit **out)
{
    enum bq_status status = patch_bind(patch, change, out);
    request->state_is_stale = patch->is_stale;
    return status;
}

enum bq_status resource_check_name(struct request *request, const char *field, struct slice actual)
{
    struct slice given = actual;
    struct buffer normal = {0};
    TRY(field_string(request->json, field, &given, &request->err));
    unicode_nfc(&normal, given);
    enum bq_status status = buffer_check(&normal, &request->err);
    if (status == BQ_OK && !slice_equal(buffer_slice(&normal), actual)) {
        status = fail(&request->err, BQ_INVALID_REQUEST,
                      "The field %s is \"%.*s\", but the URL names %.*s.", field, SHOWN(given),
                      SHOWN(actual));
        error_hint(&request->err, "Leave the field out: nothing can be renamed.");
    }
    buffer_free(&normal);
    return status;
}

void resource_open(struct buffer *out)
{
    if (out->size)
        json_add_comma(out);
    buffer_add_char(out, '{');
}

enum bq_status resource_reply_end(struct request *request, struct slice ending)
{
    buffer_add(&request->reply.body, ending);
    buffer_add_char(&request->reply.body, '\n');
    return buffer_check(&request->reply.body, &request->err);
}

struct etag resource_etag(const struct buffer *json, size_t figures_at)
{
    struct slice all = buffer_slice(json), settings = slice_head(all, figures_at);
    return etag_of_json(settings, slice_after(all, settings.size));
}

enum bq_status resource_reply_read(struct request *request, struct etag etag)
{
    TRY(resource_reply_end(request, S("}")));
    return etag_check_read(request, etag);
}

enum bq_status resource_clear_reply(struct request *request)
{
    TRY(buffer_check(&request->reply.body, &request->err));
    buffer_clear(&request->reply.body);
    return BQ_OK;
}

enum bq_status resource_reply_written(struct request *request, struct change *change, bool created)
{
    if (created)
        request->reply.status = 201;
    json_add_key(&request->reply.body, S("revision"));
    integer_print(&request->reply.body, (int64_t)view_revision(change_view(change)));
    return resource_reply_end(request, S("}"));
}

enum bq_status resource_reply_edited(struct request *request, struct change *change, bool changed,
                                     bool created)
{
    buffer_add(&request->reply.body, changed ? S("{\"changed\":1") : S("{\"changed\":0"));
    return resource_reply_written(request, change, created);
}

enum bq_status resource_reply_deleted(struct request *request, struct change *change)
{
    resource_open(&request->reply.body);
    return resource_reply_written(request, change, false);
}
