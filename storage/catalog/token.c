/* k[hash]     -> [user, 4][id, 4][read-only, 1][created, 8][expires, 8][name, text]
 * o[user][id] -> [hash] */
#include "storage/token.h"

#include <sodium.h>

#include "storage/catalog/authenticate.h"
#include "storage/catalog/rights.h"

/* The prefix lets people, and scanners for leaked secrets, recognise a token. */
enum { PREFIX_BYTES = sizeof TOKEN_PREFIX - 1, RANDOM_BYTES = 24, LABEL_MAX_BYTES = 256 };

_Static_assert(TOKEN_TEXT_SIZE == PREFIX_BYTES + 2 * RANDOM_BYTES + 1, "the text is hex");

void token_generate(char out[TOKEN_TEXT_SIZE])
{
    unsigned char random[RANDOM_BYTES];
    /* The generator can also set itself up; this only makes that safe among threads. */
    int ignored = sodium_init();
    (void)ignored;
    randombytes_buf(random, sizeof random);
    memcpy(out, TOKEN_PREFIX, PREFIX_BYTES);
    sodium_bin2hex(out + PREFIX_BYTES, TOKEN_TEXT_SIZE - PREFIX_BYTES, random, sizeof random);
}

struct caller token_caller(struct slice text)
{
    struct caller caller = {.kind = CALLER_TOKEN};
    crypto_hash_sha256(caller.token_hash, (const unsigned char *)text.data, text.size);
    return caller;
}

bool token_has_expired(const struct token *token)
{
    return token->expires && token->expires <= clock_wall_us();
}

static struct slice hash_of(const struct caller *caller)
{
    return (struct slice){(const char *)caller->token_hash, sizeof caller->token_hash};
}

static struct slice key_of_owned(struct record_key *space, user_number user, token_id id)
{
    struct slice key = record_key_number(space, RECORD_TOKEN_OF_USER, user);
    store_be32(space->bytes + key.size, id);
    key.size += sizeof id;
    return key;
}

/* Gives the owner 0 where there is no such token. The name points into the store. */
static enum bq_status get_token(struct view *view, struct slice hash, user_number *owner,
                                struct token *out)
{
    struct record_key key;
    struct record_reader reader = {0};
    *owner = 0;
    *out = (struct token){0};
    TRY(catalog_get(view, record_key_text(&key, RECORD_TOKEN, hash), &reader.rest));
    if (!reader.rest.data)
        return BQ_OK;
    *owner = record_take_u32(&reader);
    out->id = record_take_u32(&reader);
    out->read_only = record_take_u8(&reader);
    out->created = (int64_t)record_take_u64(&reader);
    out->expires = (int64_t)record_take_u64(&reader);
    out->name = record_take_text(&reader);
    return record_finish(view, &reader);
}

static enum bq_status put_token(struct change *change, struct slice hash, user_number owner,
                                const struct token *token)
{
    struct record_key key;
    struct buffer record = {0};
    record_add_u32(&record, owner);
    record_add_u32(&record, token->id);
    record_add_u8(&record, token->read_only);
    record_add_u64(&record, (uint64_t)token->created);
    record_add_u64(&record, (uint64_t)token->expires);
    record_add_text(&record, token->name);
    TRY(record_store(change, record_key_text(&key, RECORD_TOKEN, hash), &record));
    return catalog_put(change, key_of_owned(&key, owner, token->id), hash);
}

static enum bq_status refuse_token(struct view *view, const char *reason)
{
    error_set(view_error(view), BQ_UNAUTHORIZED, "The token %s.", reason);
    return error_hint(view_error(view), "Use another, or ask a site admin for a new one.");
}

enum bq_status view_authenticate(struct view *view, const struct caller *caller)
{
    struct identity *out = &view->identity;
    if (caller->kind != CALLER_TOKEN) {
        bool system = caller->kind == CALLER_SYSTEM;
        *out = (struct identity){.name = S(""), .admin = system, .read_only = !system};
        return BQ_OK;
    }
    user_number owner;
    struct token token;
    struct user user;
    TRY(get_token(view, hash_of(caller), &owner, &token));
    if (!owner)
        return refuse_token(view, "is unknown, or has been revoked");
    if (token_has_expired(&token))
        return refuse_token(view, "has expired");
    TRY(user_by_number(view, owner, &user));
    if (!user.number)
        return record_fail_damaged(view);
    *out = (struct identity){.user = user.number,
                             .name = user.name,
                             .admin = user.admin,
                             .read_only = token.read_only,
                             .expires = token.expires};
    return BQ_OK;
}

/* The text must be one that an Authorization header can carry, and must be new. */
static enum bq_status check_text(struct view *view, struct slice text, struct slice hash)
{
    bool sendable = text.size > 0;
    for (size_t i = 0; sendable && i < text.size; i++)
        sendable = text.data[i] > ' ' && text.data[i] <= '~';
    if (!sendable)
        return fail(view_error(view), BQ_INVALID_REQUEST,
                    "A token must be visible ASCII characters, without spaces.");
    user_number owner;
    struct token token;
    TRY(get_token(view, hash, &owner, &token));
    return owner ? fail(view_error(view), BQ_CONFLICT, "That token is already in use.") : BQ_OK;
}

static enum bq_status choose_expiry(struct view *view, const int64_t *wanted, struct token *token)
{
    struct error *err = view_error(view);
    int64_t latest = view_identity(view)->expires;
    token->expires = wanted ? *wanted : latest;
    if (wanted && *wanted <= token->created) {
        error_set(err, BQ_INVALID_REQUEST, "The token would already have expired.");
        return error_hint(err, "Set expires to a time in the future. No offset means UTC.");
    }
    if (latest && token->expires > latest) {
        error_set(err, BQ_FORBIDDEN, "A token may not mint one that expires later than itself.");
        return error_hint(err, "Leave expires out, and the new token ends when this one does.");
    }
    return BQ_OK;
}

enum bq_status token_add(struct change *change, struct slice user_name, struct slice text,
                         const struct token_fields *fields, struct token *out)
{
    struct view *view = change_view(change);
    struct caller holder = token_caller(text);
    struct user owner;
    /* These two checks also ensure that no token can mint one with more rights than its own. */
    TRY(rights_check_writable(view));
    TRY(user_find(view, user_name, &owner));

    *out = (struct token){
        .name = fields->name, .read_only = fields->read_only, .created = clock_wall_us()};
    TRY(record_check_text(view, out->name, "token's name", LABEL_MAX_BYTES));
    TRY(record_keep(view, &out->name));
    TRY(choose_expiry(view, fields->expires, out));
    TRY(check_text(view, text, hash_of(&holder)));
    TRY(record_next_number(change, RECORD_TOKEN, 1, &out->id));
    return put_token(change, hash_of(&holder), owner.number, out);
}

enum bq_status token_check(struct view *view, struct slice hash)
{
    user_number owner;
    struct token token;
    struct user user;
    struct record_key key;
    struct slice listed;
    TRY(get_token(view, hash, &owner, &token));
    TRY(user_by_number(view, owner, &user));
    TRY(catalog_get(view, key_of_owned(&key, owner, token.id), &listed));
    return user.number && slice_equal(listed, hash) ? BQ_OK : record_fail_damaged(view);
}

static enum bq_status make_token(struct view *view, struct slice key, struct slice hash, void *item,
                                 bool *wanted)
{
    (void)key;
    struct token *token = item;
    user_number owner;
    TRY(get_token(view, hash, &owner, token));
    *wanted = true;
    return owner ? record_keep(view, &token->name) : record_fail_damaged(view);
}

enum bq_status token_list(struct view *view, struct slice user_name, struct token_list *out)
{
    struct user owner;
    struct record_key key;
    struct record_items found;
    TRY(user_find(view, user_name, &owner));
    TRY(record_collect(view, record_key_number(&key, RECORD_TOKEN_OF_USER, owner.number),
                       sizeof(struct token), make_token, &found));
    *out = (struct token_list){found.items, found.count};
    return BQ_OK;
}

enum bq_status token_revoke(struct change *change, struct slice user_name, token_id id)
{
    struct view *view = change_view(change);
    struct user owner;
    struct record_key key;
    struct slice hash;
    TRY(rights_check_writable(view));
    TRY(user_find(view, user_name, &owner));
    TRY(catalog_get(view, key_of_owned(&key, owner.number, id), &hash));
    if (!hash.data) {
        error_set(view_error(view), BQ_NOT_FOUND, "The user %.*s has no token with that id.",
                  SHOWN(owner.name));
        return error_hint(view_error(view), "Use an id from the list of the user's tokens.");
    }
    TRY(catalog_delete(change, record_key_text(&key, RECORD_TOKEN, hash)));
    return catalog_delete(change, key_of_owned(&key, owner.number, id));
}
