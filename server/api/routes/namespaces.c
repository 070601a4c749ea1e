/* namespaces.c: the routes under /v1/namespaces. */
#include "server/api/routes/handlers.h"
#include "server/api/routes/listing.h"
#include "server/api/routes/resource.h"
#include "server/formats/schema_json.h"

enum bq_status handle_namespace_list(struct request *request, struct view *view)
{
    struct buffer *out = &request->reply.body;
    struct namespace_list namespaces;
    struct listing listing;
    TRY(listing_open(request, "namespaces", &listing));
    TRY(namespace_list(view, listing.range, &namespaces));
    for (size_t i = 0; i < namespaces.count && listing_takes(&listing, namespaces.items[i].name);
         i++) {
        resource_open(out);
        namespace_add_json(out, &namespaces.items[i]);
        buffer_add_char(out, '}');
    }
    return listing_close(&listing);
}

static enum bq_status open_namespace(struct request *request, struct view *view,
                                     struct namespace_info *info, struct etag *etag)
{
    TRY(namespace_describe(view, request->path[0], info));
    resource_open(&request->reply.body);
    namespace_add_json(&request->reply.body, info);
    *etag = resource_etag(&request->reply.body, request->reply.body.size);
    return BQ_OK;
}

/* The right comes first, so that the caller hears of the obstacle that they cannot retry past. */
static enum bq_status check_conditions(struct request *request, struct view *view)
{
    struct namespace_info info;
    struct etag etag = {0};
    bool exists;
    if (!request_is_conditional(request))
        return BQ_OK;
    TRY(namespace_exists(view, request->path[0], &exists));
    if (exists) {
        TRY(namespace_check_admin(view, request->path[0]));
        TRY(open_namespace(request, view, &info, &etag));
        TRY(resource_clear_reply(request));
    } else if (!view_identity(view)->admin) {
        return BQ_OK; /* The write is about to be refused. */
    }
    return etag_check_write(request, etag);
}

enum bq_status handle_namespace_get(struct request *request, struct view *view)
{
    struct namespace_info info;
    struct etag etag;
    TRY(open_namespace(request, view, &info, &etag));
    return resource_reply_read(request, etag);
}

enum bq_status handle_namespace_put(struct request *request, struct change *change)
{
    struct namespace_fields fields;
    struct namespace_info info;
    struct etag etag;
    bool created;
    TRY(namespace_from_json(request->json, &request->arena, &fields, &request->err));
    TRY(check_conditions(request, change_view(change)));
    TRY(namespace_put(change, request->path[0], &fields, &created));
    TRY(open_namespace(request, change_view(change), &info, &etag));
    TRY(resource_check_name(request, "name", info.name));
    etag_send(&request->reply, etag);
    return resource_reply_written(request, change, created);
}

enum bq_status handle_namespace_patch(struct request *request, struct change *change)
{
    TRY(namespace_check_admin(change_view(change), request->path[0]));
    return handle_namespace_put(request, change);
}

enum bq_status handle_namespace_delete(struct request *request, struct change *change)
{
    TRY(namespace_check_admin(change_view(change), request->path[0]));
    TRY(check_conditions(request, change_view(change)));
    TRY(namespace_delete(change, request->path[0]));
    return resource_reply_deleted(request, change);
}
