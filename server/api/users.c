/* users.c: /v1/me, and the routes under /v1/users but for tokens. */
#include "server/api/fields.h"
#include "server/api/handlers.h"
#include "server/api/resource.h"

static void open_user(struct buffer *out, struct slice name, bool admin)
{
    resource_open(out);
    resource_add_text(out, "name", name);
    resource_add_flag(out, "admin", admin);
}

enum bq_status handle_me(struct request *request, struct view *view)
{
    struct buffer *out = &request->reply.body;
    const struct identity *identity = view_identity(view);
    open_user(out, identity->name, identity->admin);
    resource_add_flag(out, "read_only", identity->read_only);
    resource_add_instant(out, "expires", identity->expires);
    return resource_reply_end(request, S("}"));
}

enum bq_status handle_user_list(struct request *request, struct view *view)
{
    struct buffer *out = &request->reply.body;
    struct user_list users;
    TRY(user_list(view, &users));
    buffer_add(out, S("{\"users\":["));
    for (size_t i = 0; i < users.count; i++) {
        open_user(out, users.items[i].name, users.items[i].admin);
        buffer_add_char(out, '}');
    }
    return resource_reply_end(request, S("]}"));
}

enum bq_status handle_user_get(struct request *request, struct view *view)
{
    struct user user;
    TRY(user_find(view, request->path[0], &user));
    open_user(&request->reply.body, user.name, user.admin);
    return resource_reply_end(request, S("}"));
}

enum bq_status handle_user_put(struct request *request, struct change *change)
{
    struct optional_flag admin = {0};
    struct user user;
    bool created;
    TRY(fields_only(request->json, "admin,name,revision", &request->err));
    TRY(resource_read_flag(request->json, "admin", &admin, &request->err));
    TRY(user_put(change, request->path[0], admin, &user, &created));
    TRY(resource_check_name(request, "name", user.name));
    open_user(&request->reply.body, user.name, user.admin);
    return resource_reply_written(request, change, created);
}

enum bq_status handle_user_patch(struct request *request, struct change *change)
{
    struct user user;
    TRY(user_find(change_view(change), request->path[0], &user));
    return handle_user_put(request, change);
}

enum bq_status handle_user_delete(struct request *request, struct change *change)
{
    TRY(user_delete(change, request->path[0]));
    return resource_reply_deleted(request, change);
}
