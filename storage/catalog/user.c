#include "storage/user.h"

#include "storage/catalog/rights.h"
#include "storage/namespace.h"

static enum bq_status check_may_manage(struct view *view)
{
    TRY(rights_check_site_admin(view, "manage users"));
    return rights_check_writable(view);
}

enum bq_status user_list(struct view *view, struct name_range range, struct user_list *out)
{
    TRY(rights_check_site_admin(view, "list users"));
    return user_record_list(view, range, out);
}

/* Fails unless some site admin could still sign in and write without the user `leaving` and the
 * token `revoked`, either of which may be 0. Otherwise only `buffquill reset-token`, on a stopped
 * server, could let an admin in again. */
static enum bq_status check_admin_token_stays(struct view *view, user_number leaving,
                                              token_id revoked)
{
    struct user_list users;
    TRY(user_record_list(view, ALL_NAMES, &users));
    for (const struct user *user = users.items; user < users.items + users.count; user++) {
        struct token_list tokens = {0};
        if (user->admin && user->number != leaving)
            TRY(token_list(view, user->name, &tokens));
        for (size_t i = 0; i < tokens.count; i++) {
            const struct token *token = &tokens.items[i];
            if (token->id != revoked && !token->read_only && !token_has_expired(token))
                return BQ_OK;
        }
    }
    error_set(view_error(view), BQ_CONFLICT,
              "That would leave no site admin with a token that may write.");
    return error_hint(view_error(view), "Mint another token for a site admin first.");
}

static enum bq_status check_another_admin_stays(struct view *view, const struct user *leaving)
{
    struct user_list users;
    TRY(user_record_list(view, ALL_NAMES, &users));
    for (size_t i = 0; i < users.count; i++)
        if (users.items[i].admin && users.items[i].number != leaving->number)
            return check_admin_token_stays(view, leaving->number, 0);
    error_set(view_error(view), BQ_CONFLICT, "The user %.*s is the last site admin.",
              SHOWN(leaving->name));
    return error_hint(view_error(view), "Make another user a site admin first.");
}

static enum bq_status give_namespace(struct change *change, const struct user *user)
{
    bool taken, created;
    TRY(namespace_exists(change_view(change), user->name, &taken));
    struct namespace_fields fields = {.admins = {&user->name, 1}};
    return taken ? BQ_OK : namespace_put(change, user->name, &fields, &created);
}

enum bq_status user_put(struct change *change, struct slice name, struct optional_flag admin,
                        struct user *out, bool *created)
{
    struct view *view = change_view(change);
    TRY(check_may_manage(view));
    TRY(user_by_name(view, name, out));
    *created = !out->number;
    if (*created)
        TRY(record_next_number(change, RECORD_USER, 1, &out->number));
    if (admin.given) {
        if (out->admin && !admin.value)
            TRY(check_another_admin_stays(view, out));
        out->admin = admin.value;
    }
    TRY(user_record_put(change, out));
    return *created ? give_namespace(change, out) : BQ_OK;
}

static enum bq_status revoke_tokens(struct change *change, const struct user *user)
{
    struct token_list tokens;
    TRY(token_list(change_view(change), user->name, &tokens));
    for (size_t i = 0; i < tokens.count; i++)
        TRY(token_revoke(change, user->name, tokens.items[i].id));
    return BQ_OK;
}

enum bq_status user_delete(struct change *change, struct slice name)
{
    struct view *view = change_view(change);
    struct user user;
    TRY(check_may_manage(view));
    TRY(user_find(view, name, &user));
    if (user.admin)
        TRY(check_another_admin_stays(view, &user));
    TRY(revoke_tokens(change, &user));
    return user_record_delete(change, &user);
}

enum bq_status user_revoke_token(struct change *change, struct slice name, token_id id)
{
    struct view *view = change_view(change);
    struct user owner;
    TRY(rights_check_writable(view));
    TRY(user_find(view, name, &owner));
    if (owner.admin)
        TRY(check_admin_token_stays(view, 0, id));
    return token_revoke(change, name, id);
}

enum bq_status users_reset_admin(struct change *change, struct slice token)
{
    struct user admin;
    struct token added;
    bool created;
    TRY(user_put(change, S("admin"), (struct optional_flag){true, true}, &admin, &created));
    TRY(revoke_tokens(change, &admin));
    return token_add(change, admin.name, token, &(struct token_fields){.name = S("initial")},
                     &added);
}
