/* tags.c: the routes under /v1/tags. */
#include "base/json_text.h"
#include "base/number.h"
#include "server/api/routes/handlers.h"
#include "server/api/routes/listing.h"
#include "server/api/routes/resource.h"
#include "server/formats/schema_json.h"
#include "storage/object.h"

/* `etag` is NULL in a listing. */
static enum bq_status open_tag(struct buffer *out, struct view *view, const struct tag *tag,
                               struct etag *etag)
{
    uint64_t count;
    bool writable;
    TRY(objects_with_tag(view, tag, &count));
    TRY(tag_may_write(view, tag, &writable));
    resource_open(out);
    TRY(tag_add_json(out, view, tag));
    size_t figures_at = out->size;
    json_add_flag(out, S("writable"), writable);
    json_add_key(out, S("count"));
    integer_print(out, (int64_t)count);
    if (etag)
        *etag = resource_etag(out, figures_at);
    return BQ_OK;
}

/* The right comes first, so that a 412 tells nobody more than a 403 would. */
static enum bq_status etag_before_write(struct request *request, struct view *view,
                                        struct etag *out)
{
    struct slice path;
    const struct tag *tag;
    *out = (struct etag){0};
    if (!request_is_conditional(request))
        return BQ_OK;
    TRY(namespace_check_admin(view, request->path[0]));
    TRY(tag_path_join(view, request->path[0], request->path[1], &path));
    TRY(tag_lookup(view, path, &tag));
    if (tag)
        TRY(open_tag(&request->reply.body, view, tag, out));
    return resource_clear_reply(request);
}

enum bq_status handle_tag_list(struct request *request, struct view *view)
{
    struct buffer *out = &request->reply.body;
    struct tag_list tags;
    struct listing listing;
    TRY(listing_open(request, "tags", &listing));
    TRY(tag_list_range(view, request_parameter(request, "namespace"), listing.range, &tags));
    for (size_t i = 0; i < tags.count && listing_takes(&listing, tags.items[i]->path); i++) {
        TRY(view_check_deadline(view));
        TRY(open_tag(out, view, tags.items[i], NULL));
        buffer_add_char(out, '}');
    }
    return listing_close(&listing);
}

enum bq_status handle_tag_get(struct request *request, struct view *view)
{
    const struct tag *tag;
    struct etag etag;
    TRY(resource_find_tag(view, request->path[0], request->path[1], &tag));
    TRY(open_tag(&request->reply.body, view, tag, &etag));
    return resource_reply_read(request, etag);
}

enum bq_status handle_tag_put(struct request *request, struct change *change)
{
    struct tag_fields fields;
    const struct tag *tag;
    struct etag etag;
    bool created;
    TRY(tag_from_json(request->json, &request->arena, &fields, &request->err));
    TRY(etag_before_write(request, change_view(change), &etag));
    TRY(etag_check_write(request, etag));
    TRY(tag_put(change, request->path[0], request->path[1], &fields, &tag, &created));
    TRY(resource_check_name(request, "path", tag->path));
    TRY(open_tag(&request->reply.body, change_view(change), tag, &etag));
    etag_send(&request->reply, etag);
    return resource_reply_written(request, change, created);
}

enum bq_status handle_tag_patch(struct request *request, struct change *change)
{
    const struct tag *tag;
    TRY(resource_find_tag(change_view(change), request->path[0], request->path[1], &tag));
    return handle_tag_put(request, change);
}

enum bq_status handle_tag_delete(struct request *request, struct change *change)
{
    const struct tag *tag;
    struct etag etag;
    bool force;
    TRY(request_flag(request, "force", &force));
    TRY(resource_find_tag(change_view(change), request->path[0], request->path[1], &tag));
    TRY(etag_before_write(request, change_view(change), &etag));
    TRY(etag_check_removal(request, etag));
    TRY(tag_drop(change, tag, force));
    return resource_reply_deleted(request, change);
}
