/* namespaces.c: the routes under /v1/namespaces. */
#include "server/api/handlers.h"
#include "server/api/resource.h"
#include "server/api/schema_json.h"

enum bq_status handle_namespace_list(struct request *request, struct view *view)
{
    struct buffer *out = &request->reply.body;
    struct namespace_list namespaces;
    TRY(namespace_list(view, &namespaces));
    buffer_add(out, S("{\"namespaces\":["));
    for (size_t i = 0; i < namespaces.count; i++) {
        resource_open(out);
        namespace_add_json(out, &namespaces.items[i]);
        buffer_add_char(out, '}');
    }
    return resource_reply_end(request, S("]}"));
}

static enum bq_status open_namespace(struct request *request, struct view *view,
                                     struct namespace_info *info)
{
    TRY(namespace_describe(view, request->path[0], info));
    resource_open(&request->reply.body);
    namespace_add_json(&request->reply.body, info);
    return BQ_OK;
}

enum bq_status handle_namespace_get(struct request *request, struct view *view)
{
    struct namespace_info info;
    TRY(open_namespace(request, view, &info));
    return resource_reply_end(request, S("}"));
}

enum bq_status handle_namespace_put(struct request *request, struct change *change)
{
    struct namespace_fields fields;
    struct namespace_info info;
    bool created;
    TRY(namespace_from_json(request->json, &request->arena, &fields, &request->err));
    TRY(namespace_put(change, request->path[0], &fields, &created));
    TRY(open_namespace(request, change_view(change), &info));
    TRY(resource_check_name(request, "name", info.name));
    return resource_reply_written(request, change, created);
}

enum bq_status handle_namespace_patch(struct request *request, struct change *change)
{
    TRY(namespace_check_admin(change_view(change), request->path[0]));
    return handle_namespace_put(request, change);
}

enum bq_status handle_namespace_delete(struct request *request, struct change *change)
{
    TRY(namespace_delete(change, request->path[0]));
    return resource_reply_deleted(request, change);
}
