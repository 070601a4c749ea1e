/* webhooks.c: the routes under /v1/webhooks. */
#include <stdlib.h>

#include "base/json_text.h"
#include "server/api/routes/handlers.h"
#include "server/api/routes/resource.h"
#include "server/formats/events.h"
#include "server/formats/fields.h"
#include "server/formats/json_load.h"
#include "server/formats/where_json.h"
#include "server/webhooks/post.h"
#include "server/webhooks/signature.h"

#define QUERY_FIELDS WHERE_FIELDS ",select"

/* Gives the ETag, which is only of use if `out` held nothing before. */
static struct etag open_webhook(struct buffer *out, const struct webhook *webhook, bool with_secret)
{
    const struct webhook_progress *progress = &webhook->progress;
    struct subscription subscription = {0};
    subscription_read_place(&subscription, progress->place);
    resource_open(out);
    json_add_text(out, S("name"), webhook->name);
    json_add_text(out, S("url"), webhook->url);
    if (webhook->query.size > 2) { /* Its members, without the braces. */
        json_add_comma(out);
        buffer_add(out, slice_after(slice_head(webhook->query, webhook->query.size - 1), 1));
    }
    if (with_secret)
        json_add_text(out, S("secret"), webhook->secret);
    size_t figures_at = out->size;
    buffer_printf(
        out, ",\"state\":{\"status\":\"%s\",\"revision\":%ju,\"delivered\":%ju,\"failures\":%u",
        progress->failures ? "failing" : "ok", (uintmax_t)subscription.place.revision,
        (uintmax_t)progress->delivered, progress->failures);
    json_add_instant(out, S("retry_at"), progress->retry_at);
    if (progress->failures)
        json_add_text(out, S("error"), progress->error);
    else
        json_add_null(out, S("error"));
    buffer_add_char(out, '}');
    return resource_etag(out, figures_at);
}

static enum bq_status check_conditions(struct request *request, const struct webhook *webhook)
{
    struct etag etag = {0};
    if (webhook->version)
        etag = open_webhook(&request->reply.body, webhook, true);
    TRY(resource_clear_reply(request));
    return etag_check_write(request, etag);
}

static enum bq_status find_webhook(struct request *request, struct view *view, struct webhook *out)
{
    TRY(webhook_lookup(view, request->path[0], out));
    return out->version
               ? BQ_OK
               : fail(&request->err, BQ_NOT_FOUND, "There is no webhook %.*s.", SHOWN(out->name));
}

enum bq_status handle_webhook_list(struct request *request, struct view *view)
{
    struct buffer *out = &request->reply.body;
    struct webhook_list webhooks;
    TRY(webhook_list(view, &webhooks));
    buffer_add(out, S("{\"webhooks\":["));
    for (size_t i = 0; i < webhooks.count; i++) {
        open_webhook(out, &webhooks.items[i], false);
        buffer_add_char(out, '}');
    }
    return resource_reply_end(request, S("]}"));
}

enum bq_status handle_webhook_get(struct request *request, struct view *view)
{
    struct webhook webhook;
    TRY(find_webhook(request, view, &webhook));
    return resource_reply_read(request, open_webhook(&request->reply.body, &webhook, true));
}

/* json_dumps overlooks a failure while it writes a key, but a buffer remembers one. */
static int add_to_buffer(const char *bytes, size_t size, void *buffer)
{
    buffer_append(buffer, bytes, size);
    return 0;
}

/* The stored query's fields, with those of the request put in. A null takes one out. */
static enum bq_status merge_query(struct request *request, struct view *view, struct slice *query,
                                  json_t **out)
{
    json_t *fields = *out = json_load_guarded(query->data, query->size, JSON_ALLOW_NUL, NULL);
    bool whole = json_keep(view_arena(view), fields);
    for (struct slice name, names = S(QUERY_FIELDS); whole && names.size;) {
        slice_split(names, ',', &name, &names);
        json_t *value = json_object_getn(request->json, name.data, name.size);
        if (json_is_null(value))
            json_object_deln(fields, name.data, name.size);
        else if (value)
            whole = json_object_setn(fields, name.data, name.size, value) == 0;
    }
    struct buffer text = {0};
    whole = whole &&
            json_dump_callback(fields, add_to_buffer, &text, JSON_COMPACT | JSON_SORT_KEYS) == 0;
    *query = buffer_slice(&text);
    whole = whole && !text.failed && arena_keep(view_arena(view), query);
    buffer_free(&text);
    return whole ? BQ_OK : fail_no_memory(&request->err);
}

static enum bq_status read_receiver(struct request *request, struct view *view,
                                    struct webhook *webhook)
{
    struct error *err = &request->err;
    if (!webhook->version) {
        char *secret = view_alloc(view, SECRET_TEXT_SIZE, 1);
        if (!secret)
            return BQ_NO_MEMORY;
        secret_generate(secret);
        webhook->secret = slice_of(secret);
    }
    TRY(field_string(request->json, "url", &webhook->url, err));
    TRY(field_string(request->json, "secret", &webhook->secret, err));
    TRY(post_check_url(webhook->url, err));
    if (secret_is_valid(webhook->secret))
        return BQ_OK;
    error_set(err, BQ_INVALID_REQUEST, "The field \"secret\" is not a Standard Webhooks secret.");
    return error_hint(err, "Give whsec_ and then 24 to 64 bytes in base64, or leave it out.");
}

enum bq_status handle_webhook_put(struct request *request, struct change *change)
{
    struct view *view = change_view(change);
    struct webhook old, new;
    TRY(fields_only(request->json, "url,secret,name,state,revision," QUERY_FIELDS, &request->err));
    TRY(webhook_lookup(view, request->path[0], &old));
    TRY(resource_check_name(request, "name", old.name));
    TRY(check_conditions(request, &old));
    new = old;
    new.query = old.version ? old.query : S("{}");
    json_t *fields;
    TRY(read_receiver(request, view, &new));
    TRY(merge_query(request, view, &new.query, &fields));

    struct subscription now = {request->settings, fields, view_epoch(view), {view_revision(view)}};
    TRY(subscription_check(&now, view));
    char place[EVENT_ID_SIZE];
    subscription_spell_place(&now, place);
    if (!old.version)
        new.progress.place = slice_of(place);
    if (!slice_equal(new.query, old.query) || !slice_equal(new.url, old.url) ||
        !slice_equal(new.secret, old.secret)) {
        /* An edit keeps the place, so that no owed event is dropped. It keeps the failures too,
         * since only the next try can show that they are over. That try is made at once. */
        new.progress.retry_at = 0;
        TRY(webhook_put(change, &new));
    }
    etag_send(&request->reply, open_webhook(&request->reply.body, &new, true));
    return resource_reply_written(request, change, !old.version);
}

enum bq_status handle_webhook_delete(struct request *request, struct change *change)
{
    struct webhook webhook;
    TRY(find_webhook(request, change_view(change), &webhook));
    TRY(check_conditions(request, &webhook));
    TRY(webhook_delete(change, &webhook));
    return resource_reply_deleted(request, change);
}
