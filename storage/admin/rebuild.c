#include "storage/admin/rebuild.h"

#include "storage/admin/offline_write.h"
#include "storage/catalog/schema_record.h"
#include "storage/changelog/changelog.h"
#include "storage/column/blob_store.h"
#include "storage/index/indexes.h"

static enum bq_status clear(struct view *view, void *context)
{
    (void)context;
    for (enum table table = 0; table < TABLE_COUNT; table++)
        if (!table_holds_data(table))
            TRY(kv_clear(view->txn, table));
    view->txn->head.index_version = 0;
    return txn_save_head(view->txn);
}

/* Deletes the reference counts, and starts a grace period for every blob. Counting the uses ends
 * that again, so a blob that proves unused expires in time. */
static enum bq_status clear_blob_uses(struct view *view)
{
    TRY(kv_delete_prefix(view->txn, TABLE_BLOBS, (struct slice){&(char){BLOB_USES}, 1}));
    TRY(kv_delete_prefix(view->txn, TABLE_BLOBS, (struct slice){&(char){BLOB_GRACE}, 1}));
    char key[1 + SHA256_BYTES + 1] = {BLOB_BY_HASH}; /* The trailing 0 seeks past the last hash. */
    for (size_t size = 1;; size = sizeof key) {
        struct entry entry;
        struct blob_record blob;
        TRY(kv_seek(view->txn, TABLE_BLOBS, (struct slice){key, size}, 1, &entry));
        if (entry.key.size != 1 + SHA256_BYTES)
            return BQ_OK;
        const unsigned char *sha256 = memcpy(key + 1, entry.key.data + 1, SHA256_BYTES);
        TRY(blob_record_get(view->txn, sha256, &blob));
        TRY(blob_record_put(view->txn, sha256, (struct blob_record){blob.serial, blob.size}));
        TRY(txn_checkpoint(view->txn));
    }
}

/* Counts the binary values of a zone: those of a tag, or those that a revision replaced. */
static enum bq_status count_blob_uses(struct view *view, struct buffer *room, const struct tag *tag,
                                      uint64_t revision, zone_number zone)
{
    struct column_walk walk = {changelog_values_until(revision, tag), zone, zone_set_all()};
    do {
        TRY(column_take_rows(view->txn, &walk, room));
        /* The rows survive these writes, since a rebuild dirties no page of the columns or the
         * change log. */
        struct rows rows = rows_in(room);
        TRY(revision ? blobs_count_logged(view->txn, rows, 1)
                     : blobs_count_uses(view->txn, tag->number, (struct rows){0}, rows));
    } while (room->size);
    return BQ_OK;
}

static enum bq_status count_uses_in_columns(struct view *view, struct buffer *room)
{
    for (struct tag tag = id_tag;;) {
        TRY(column_next_tag(view->txn, TABLE_COLUMNS, tag.number, &tag.number));
        if (!tag.number)
            return BQ_OK;
        TRY(tag_record_shape(view, tag.number, &tag));
        for (zone_number zone = 0; tag.type == TYPE_BINARY; zone++) {
            TRY(column_next_zone(view->txn, &tag, zone, &zone));
            if (zone == NO_ZONE)
                break;
            TRY(count_blob_uses(view, room, &tag, 0, zone));
            TRY(txn_checkpoint(view->txn));
        }
    }
}

static enum bq_status count_uses_in_changelog(struct view *view, struct buffer *room)
{
    struct touch touch = {0};
    for (uint64_t revision = 0;;) {
        TRY(changelog_walk_touches(view->txn, &revision, &touch));
        if (!revision)
            return BQ_OK;
        struct tag tag;
        TRY(tag_record_shape(view, touch.tag, &tag));
        if (tag.type == TYPE_BINARY)
            TRY(count_blob_uses(view, room, &tag, revision, touch.zone));
        TRY(txn_checkpoint(view->txn));
    }
}

static enum bq_status fill(struct view *view, void *room)
{
    TRY(clear_blob_uses(view));
    TRY(count_uses_in_columns(view, room));
    TRY(count_uses_in_changelog(view, room));
    TRY(indexes_rebuild(view));
    view->txn->head.index_version = index_version();
    return txn_save_head(view->txn);
}

enum bq_status rebuild_derived(struct kv *kv, struct error *err)
{
    struct buffer room = {0};
    TRY(offline_write(kv, clear, NULL, err));
    enum bq_status status = offline_write(kv, fill, &room, err);
    buffer_free(&room);
    return status;
}
