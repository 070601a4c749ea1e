#include "storage/expire.h"

#include "storage/catalog/rights.h"
#include "storage/column/blob_store.h"
#include "storage/column/chunks.h"
#include "storage/index/history_index.h"
#include "storage/object.h"

/* Records deleted in one step: a few milliseconds' work. */
enum { TRIM_BUDGET = 1024 };

struct eraser {
    struct view *view;
    uint64_t until; /* The transaction's count of writes at which to stop. */
    struct buffer block, rows;
};

static void eraser_free(struct eraser *eraser)
{
    buffer_free(&eraser->block);
    buffer_free(&eraser->rows);
}

/* Releases the long texts and blobs that the wanted objects' rows own, in a block of old values. */
static enum bq_status release_rows(struct eraser *eraser, enum value_type type, struct slice bytes,
                                   const struct zone_set *wanted)
{
    struct view *view = eraser->view;
    struct block block;
    if (layout_of(type) != LAYOUT_TEXT)
        return BQ_OK;
    buffer_clear(&eraser->block);
    buffer_add(&eraser->block, bytes); /* The original may move with the first write. */
    TRY(buffer_check(&eraser->block, view->err));
    if (!block_parse(buffer_slice(&eraser->block), &block) || !block_holds_texts(&block))
        return fail_damaged(view, "a block of old values");
    buffer_clear(&eraser->rows);
    block_decode(&block, &eraser->rows);
    TRY(buffer_check(&eraser->rows, view->err));

    struct row *rows = BUFFER_ITEMS(&eraser->rows, struct row);
    size_t count = 0;
    for (size_t i = 0; i < block.rows; i++)
        if (zone_set_has(wanted, rows[i].offset))
            rows[count++] = rows[i];
    if (type == TYPE_BINARY)
        return blobs_count_logged(view->txn, (struct rows){rows, count}, -1);
    for (size_t i = 0; i < count; i++)
        if (rows[i].apart)
            TRY(chunks_discard(view->txn, stub_serial(&rows[i])));
    return BQ_OK;
}

static enum bq_status delete_record(struct eraser *eraser, const struct changelog_record *record)
{
    struct view *view = eraser->view;
    if (record->part == CHANGELOG_OLD_ROWS) {
        struct tag tag;
        TRY(tag_record_shape(view, record->tag, &tag));
        TRY(release_rows(eraser, tag.type, record->bytes, zone_set_all()));
    } else if (record->part == CHANGELOG_TOUCHED) {
        struct touch touch = {record->tag, record->place};
        zone_set_add_packed(&touch.objects, record->bytes);
        TRY(history_index_remove(view->txn, record->revision, &touch));
    }
    return kv_delete(view->txn, TABLE_CHANGELOG, key_slice(&record->key));
}

static enum bq_status trim_changelog(struct eraser *eraser, int64_t cutoff)
{
    struct view *view = eraser->view;
    struct horizon horizon = {0};
    while (view->txn->writes < eraser->until) {
        struct changelog_record record;
        TRY(changelog_record_seek(view->txn, NO_KEY, &record));
        if (!record.revision)
            break;
        if (record.revision > view->txn->head.expired) {
            struct revision revision;
            TRY(changelog_header_get(view->txn, record.revision, &revision));
            if (revision.time >= cutoff)
                break;
            view->txn->head.expired = record.revision;
            horizon = (struct horizon){record.revision, revision.time};
        }
        TRY(delete_record(eraser, &record));
        TRY(chunks_sweep(view->txn, eraser->until));
    }
    struct slice record = {(const char *)&horizon, sizeof horizon};
    return horizon.revision ? kv_put(view->txn, TABLE_STATE, HORIZON_KEY, record) : BQ_OK;
}

enum bq_status history_trim(struct change *change, struct expiry expiry, bool *more)
{
    struct view *view = change->view;
    struct eraser eraser = {view, view->txn->writes + TRIM_BUDGET};
    TRY(blobs_expire_unfinished(view->txn, expiry.uploads));
    TRY(blobs_expire_grace(view->txn, expiry.uploads, eraser.until));
    TRY(chunks_sweep(view->txn, eraser.until));
    enum bq_status status = trim_changelog(&eraser, expiry.changes);
    eraser_free(&eraser);
    *more = view->txn->writes >= eraser.until;
    return status;
}

static enum bq_status erase_old_values(struct eraser *eraser, uint64_t revision, tag_number number,
                                       object_number object)
{
    struct view *view = eraser->view;
    struct tag tag;
    TRY(tag_record_shape(view, number, &tag));
    struct column column = changelog_old_values(revision, &tag);
    struct changelog_record record;
    TRY(changelog_record_seek(view->txn, key_u32(column.prefix, object), &record));
    if (!slice_starts_with(key_slice(&record.key), key_slice(&column.prefix)) ||
        zone_of(record.place) != zone_of(object))
        return BQ_OK;
    struct zone_set only = {0};
    zone_set_add(&only, zone_offset(object));
    TRY(release_rows(eraser, tag.type, record.bytes, &only));
    return column_write(view->txn, &column, zone_of(object), &only, (struct rows){0});
}

/* Takes the object out of a touch, if it is in it. The touch is indexed afresh, since it may now be
 * small enough to be listed object by object. */
static enum bq_status erase_edit(struct eraser *eraser, struct history_entry entry,
                                 object_number object, bool *erased)
{
    struct view *view = eraser->view;
    struct touch touch = {entry.tag, zone_of(object)};
    TRY(changelog_touched(view->txn, entry.revision, touch.tag, touch.zone, &touch.objects));
    *erased = zone_set_has(&touch.objects, zone_offset(object));
    if (!*erased)
        return BQ_OK;
    TRY(erase_old_values(eraser, entry.revision, touch.tag, object));
    TRY(history_index_remove(view->txn, entry.revision, &touch));
    zone_set_remove(&touch.objects, zone_offset(object));
    TRY(history_index_add(view->txn, entry.revision, &touch));
    if (entry.revision > view->txn->head.purged)
        view->txn->head.purged = entry.revision;
    return changelog_purge_touch(view->txn, entry.revision, &touch);
}

/* Goes through the index's entries at one offset: the object's own, or ANY_OFFSET. */
static enum bq_status erase_edits(struct eraser *eraser, object_number object, uint32_t offset,
                                  uint64_t *edits)
{
    struct view *view = eraser->view;
    for (struct history_entry entry = {offset};; entry.revision++) {
        TRY(view_check_deadline(view));
        TRY(history_seek(view->txn, zone_of(object), entry, &entry));
        if (entry.offset != offset)
            return BQ_OK;
        bool erased;
        TRY(erase_edit(eraser, entry, object, &erased));
        *edits += erased;
    }
}

enum bq_status history_purge(struct change *change, struct slice id, uint64_t *edits)
{
    struct view *view = change->view;
    object_number object;
    *edits = 0;
    TRY(rights_check_site_admin(view, "purge history"));
    TRY(rights_check_writable(view));
    TRY(change_update_indexes(change)); /* The edits are found through the history index. */
    TRY(object_find(view, id, &object));
    if (object == NO_OBJECT)
        return BQ_OK;
    struct eraser eraser = {view};
    enum bq_status status = erase_edits(&eraser, object, zone_offset(object), edits);
    if (status == BQ_OK)
        status = erase_edits(&eraser, object, ANY_OFFSET, edits);
    eraser_free(&eraser);
    TRY(status);
    if (*edits)
        change_revise(change);
    return chunks_sweep(view->txn, UINT64_MAX);
}
