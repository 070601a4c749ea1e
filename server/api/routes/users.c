/* users.c: /v1/me, and the routes under /v1/users but for tokens. */
#include "server/api/routes/handlers.h"
#include "server/api/routes/listing.h"
#include "server/api/routes/resource.h"
#include "server/formats/fields.h"
#include "storage/namespace.h"

static void open_user(struct buffer *out, struct slice name, bool admin)
{
    resource_open(out);
    json_add_text(out, S("name"), name);
    json_add_flag(out, S("admin"), admin);
}

/* Starts the reply about one user, and gives its ETag. */
static struct etag open_reply(struct request *request, const struct user *user)
{
    open_user(&request->reply.body, user->name, user->admin);
    return resource_etag(&request->reply.body, request->reply.body.size);
}

static enum bq_status check_conditions(struct request *request, struct view *view)
{
    struct user user;
    if (!request_is_conditional(request))
        return BQ_OK;
    enum bq_status status = user_find(view, request->path[0], &user);
    if (status == BQ_NOT_FOUND)
        return etag_check_write(request, (struct etag){0});
    TRY(status);
    struct etag etag = open_reply(request, &user);
    TRY(resource_clear_reply(request));
    return etag_check_write(request, etag);
}

/* A namespace that existed before the user did is not theirs, whatever its name suggests. */
static enum bq_status warn_of_taken_namespace(struct buffer *out, struct view *view,
                                              const struct user *user)
{
    struct namespace_info info;
    TRY(namespace_describe(view, user->name, &info));
    bool may_write = user->admin;
    for (size_t i = 0; i < info.fields.admins.count; i++)
        may_write |= slice_equal(info.fields.admins.items[i], user->name);
    if (!may_write) /* A name holds nothing that JSON would escape. */
        buffer_printf(out,
                      ",\"warnings\":[\"The namespace %.*s existed already, so the new user cannot "
                      "write there until they are added to its admins.\"]",
                      SLICE_ARGS(user->name));
    return BQ_OK;
}

enum bq_status handle_me(struct request *request, struct view *view)
{
    struct buffer *out = &request->reply.body;
    const struct identity *identity = view_identity(view);
    open_user(out, identity->name, identity->admin);
    json_add_flag(out, S("read_only"), identity->read_only);
    json_add_instant(out, S("expires"), identity->expires);
    return resource_reply_end(request, S("}"));
}

enum bq_status handle_user_list(struct request *request, struct view *view)
{
    struct buffer *out = &request->reply.body;
    struct user_list users;
    struct listing listing;
    TRY(listing_open(request, "users", &listing));
    TRY(user_list(view, listing.range, &users));
    for (size_t i = 0; i < users.count && listing_takes(&listing, users.items[i].name); i++) {
        open_user(out, users.items[i].name, users.items[i].admin);
        buffer_add_char(out, '}');
    }
    return listing_close(&listing);
}

enum bq_status handle_user_get(struct request *request, struct view *view)
{
    struct user user;
    TRY(user_find(view, request->path[0], &user));
    return resource_reply_read(request, open_reply(request, &user));
}

enum bq_status handle_user_put(struct request *request, struct change *change)
{
    struct optional_flag admin = {0};
    struct user user;
    bool created;
    TRY(fields_only(request->json, "admin,name,revision,warnings", &request->err));
    TRY(field_flag(request->json, "admin", &admin, &request->err));
    TRY(check_conditions(request, change_view(change)));
    TRY(user_put(change, request->path[0], admin, &user, &created));
    TRY(resource_check_name(request, "name", user.name));
    etag_send(&request->reply, open_reply(request, &user));
    if (created)
        TRY(warn_of_taken_namespace(&request->reply.body, change_view(change), &user));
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
    struct view *view = change_view(change);
    struct user user;
    TRY(user_find(view, request->path[0], &user));
    TRY(check_conditions(request, view));
    TRY(user_delete(change, request->path[0]));
    return resource_reply_deleted(request, change);
}
