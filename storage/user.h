/* user.h: the people who may use the store. Only a site admin lists or changes them.
 * A name may be any bytes: it is checked and normalised. Results live as long as the view. */
#pragma once
#include "storage/name_range.h"
#include "storage/token.h"

struct user {
    user_number number;
    struct slice name;
    bool admin;
};

struct user_list {
    const struct user *items; /* In order of name. */
    size_t count;
};

/* The holders of a right. `items` is NULL where the list is left out, and never otherwise. */
struct user_names {
    const struct slice *items;
    size_t count;
};

/* A field that is true or false, or left out when zeroed. */
struct optional_flag {
    bool given;
    bool value;
};

/* Makes `admin` exist, be a site admin, and have that token and no other. For CALLER_SYSTEM. */
enum bq_status users_reset_admin(struct change *change, struct slice token);

/* Gives callers themselves, and a site admin anyone. Fails with BQ_FORBIDDEN or BQ_NOT_FOUND. */
enum bq_status user_find(struct view *view, struct slice name, struct user *out);
enum bq_status user_list(struct view *view, struct name_range range, struct user_list *out);

/* Creates or changes a user. A new one gets a namespace of that name, unless it exists.
 * These three fail with BQ_CONFLICT rather than leave no site admin with a token that may write. */
enum bq_status user_put(struct change *change, struct slice name, struct optional_flag admin,
                        struct user *out, bool *created);
enum bq_status user_delete(struct change *change, struct slice name);
enum bq_status user_revoke_token(struct change *change, struct slice name, token_id id);
