/* In the catalog:  w[name] -> [version, 8][url, text][secret, text][query, text]
 * In the state:    w[name] -> [place, text][delivered, 8][failures, 4][retry at, 8][error, text] */
#include "storage/webhook.h"

#include <sodium.h>

#include "base/unicode.h"
#include "storage/catalog/rights.h"
#include "storage/changelog/changelog.h"
#include "storage/context/change.h"

static enum bq_status read_definition(struct view *view, struct slice record, struct webhook *out)
{
    struct record_reader reader = {record};
    TRY(record_keep(view, &reader.rest));
    out->version = record_take_u64(&reader);
    out->url = record_take_text(&reader);
    out->secret = record_take_text(&reader);
    out->query = record_take_text(&reader);
    return record_finish(view, &reader);
}

static enum bq_status read_webhook(struct view *view, struct slice key, struct slice definition,
                                   void *item, bool *wanted)
{
    struct webhook *out = item;
    struct record_reader state = {0};
    *wanted = true;
    out->name = slice_after(key, 1);
    TRY(kv_get(view->txn, TABLE_STATE, key, &state.rest));
    TRY(record_keep(view, &out->name));
    TRY(record_keep(view, &state.rest));
    TRY(read_definition(view, definition, out));
    out->progress.place = record_take_text(&state);
    out->progress.delivered = record_take_u64(&state);
    out->progress.failures = record_take_u32(&state);
    out->progress.retry_at = (int64_t)record_take_u64(&state);
    out->progress.error = record_take_text(&state);
    return record_finish(view, &state);
}

enum bq_status webhook_lookup(struct view *view, struct slice name, struct webhook *out)
{
    *out = (struct webhook){0};
    TRY(rights_check_site_admin(view, "manage webhooks"));
    TRY(name_normalize(name, "webhook name", view_arena(view), &out->name, view_error(view)));
    struct record_key room;
    struct slice definition, key = record_key_text(&room, RECORD_WEBHOOK, out->name);
    TRY(catalog_get(view, key, &definition));
    return definition.data ? read_webhook(view, key, definition, out, &(bool){0}) : BQ_OK;
}

enum bq_status webhook_list(struct view *view, struct webhook_list *out)
{
    TRY(rights_check_site_admin(view, "manage webhooks"));
    struct record_key room;
    struct record_items found;
    TRY(record_collect(view, record_key_text(&room, RECORD_WEBHOOK, S("")), sizeof *out->items,
                       read_webhook, &found));
    *out = (struct webhook_list){found.items, found.count};
    return BQ_OK;
}

/* Gives the definition that the webhook's last edit replaced. Its version is 0 if that edit created
 * the webhook, or has expired. */
static enum bq_status read_previous(struct view *view, const struct webhook *webhook,
                                    struct webhook *out)
{
    *out = (struct webhook){.name = webhook->name};
    if (webhook->version <= view->txn->head.expired)
        return BQ_OK;
    struct record_key room;
    struct slice key = record_key_text(&room, RECORD_WEBHOOK, webhook->name);
    struct catalog_edit edit;
    uint32_t index = 0;
    do
        TRY(changelog_catalog_edit_get(view->txn, webhook->version, index++, &edit));
    while (edit.key.size && !slice_equal(edit.key, key));
    if (!edit.key.size || !edit.old.data)
        return BQ_OK;
    TRY(read_definition(view, edit.old, out));
    return out->version < webhook->version ? BQ_OK : record_fail_damaged(view);
}

enum bq_status webhook_query_after(struct view *view, const struct webhook *webhook,
                                   uint64_t revision, struct webhook_query *out)
{
    *out = (struct webhook_query){webhook->query};
    for (struct webhook later = *webhook, earlier; later.version > revision; later = earlier) {
        TRY(read_previous(view, &later, &earlier));
        if (earlier.version && !slice_equal(earlier.query, later.query))
            *out = (struct webhook_query){earlier.query, later.version};
    }
    return BQ_OK;
}

/* The seed is the one random number that each store has. It must stay secret, hence the hash. */
void webhook_fingerprint(const struct view *view, const struct webhook *webhook,
                         unsigned char out[SHA256_BYTES])
{
    crypto_hash_sha256_state state;
    crypto_hash_sha256_init(&state);
    crypto_hash_sha256_update(&state, (const unsigned char *)&view->txn->head.hash_seed,
                              sizeof view->txn->head.hash_seed);
    crypto_hash_sha256_update(&state, (const unsigned char *)webhook->name.data,
                              webhook->name.size);
    crypto_hash_sha256_final(&state, out);
}

static enum bq_status put_progress(struct view *view, const struct webhook *webhook)
{
    struct buffer record = {0};
    record_add_text(&record, webhook->progress.place);
    record_add_u64(&record, webhook->progress.delivered);
    record_add_u32(&record, webhook->progress.failures);
    record_add_u64(&record, (uint64_t)webhook->progress.retry_at);
    record_add_text(&record, webhook->progress.error);
    struct record_key room;
    enum bq_status status = buffer_check(&record, view->err);
    if (status == BQ_OK)
        status =
            kv_put(view->txn, TABLE_STATE, record_key_text(&room, RECORD_WEBHOOK, webhook->name),
                   buffer_slice(&record));
    buffer_free(&record);
    return status;
}

enum bq_status webhook_put(struct change *change, struct webhook *webhook)
{
    TRY(rights_check_writable(change->view));
    webhook->version = change_revise(change);
    struct buffer record = {0};
    record_add_u64(&record, webhook->version);
    record_add_text(&record, webhook->url);
    record_add_text(&record, webhook->secret);
    record_add_text(&record, webhook->query);
    struct record_key room;
    TRY(record_store(change, record_key_text(&room, RECORD_WEBHOOK, webhook->name), &record));
    return put_progress(change->view, webhook);
}

enum bq_status webhook_delete(struct change *change, const struct webhook *webhook)
{
    TRY(rights_check_writable(change->view));
    struct record_key room;
    struct slice key = record_key_text(&room, RECORD_WEBHOOK, webhook->name);
    TRY(catalog_delete(change, key));
    return kv_delete(change->view->txn, TABLE_STATE, key);
}

enum bq_status webhook_save_progress(struct change *change, const struct webhook *webhook)
{
    struct webhook stored;
    TRY(webhook_lookup(change->view, webhook->name, &stored));
    return stored.version == webhook->version ? put_progress(change->view, webhook) : BQ_OK;
}
