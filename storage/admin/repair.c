#include "storage/admin/repair.h"

#include "storage/admin/offline_write.h"
#include "storage/catalog/schema_record.h"
#include "storage/column/blob_store.h"
#include "storage/column/chunks.h"
#include "storage/index/equals.h"
#include "storage/index/history_index.h"
#include "storage/index/presence.h"
#include "storage/index/text/tokenizer.h"
#include "storage/index/words.h"

/* Raise it with any change to the keys or records of an index. */
enum { INDEX_LAYOUT = 1 };

struct rebuild {
    struct equals_update equals;
    struct words_update words;
    struct buffer rows;
};

/* The layout has bits of its own, so that no version of Unicode can cancel out a change to it. */
uint32_t index_version(void)
{
    return (uint32_t)INDEX_LAYOUT << 24 | (tokenizer_version() & 0xFFFFFF);
}

static enum bq_status clear(struct view *view, void *context)
{
    (void)context;
    for (enum table table = FIRST_INDEX; table < TABLE_COUNT; table++)
        TRY(kv_clear(view, table));
    view->head.index_version = 0;
    return view_save_head(view);
}

/* Puts every blob on offer and nothing else, so that one which proves unused goes in time. */
static enum bq_status clear_blob_uses(struct view *view)
{
    TRY(kv_delete_prefix(view, TABLE_BLOBS, (struct slice){&(char){BLOB_USES}, 1}));
    TRY(kv_delete_prefix(view, TABLE_BLOBS, (struct slice){&(char){BLOB_GARBAGE}, 1}));
    char key[1 + SHA256_BYTES + 1] = {BLOB_BY_HASH}; /* Its last 0 makes it the next possible. */
    for (size_t size = 1;; size = sizeof key) {
        struct entry entry;
        struct blob_record blob;
        TRY(kv_seek(view, TABLE_BLOBS, (struct slice){key, size}, 1, &entry));
        if (entry.key.size != 1 + SHA256_BYTES)
            return BQ_OK;
        const unsigned char *sha256 = memcpy(key + 1, entry.key.data + 1, SHA256_BYTES);
        TRY(blob_record_get(view, sha256, &blob));
        TRY(blob_record_put(view, sha256, (struct blob_record){blob.serial, blob.size}));
        TRY(upkeep_settle(view));
    }
}

/* Counts the binary values of a zone: those of a tag, or those that a revision replaced. */
static enum bq_status count_blob_uses(struct view *view, struct rebuild *rebuild,
                                      const struct tag *tag, uint64_t revision, zone_number zone)
{
    struct column_walk walk = {changelog_values_until(revision, tag), zone, zone_set_all()};
    do {
        TRY(column_take_rows(view, &walk, &rebuild->rows));
        /* They outlive the writes, since a rebuild dirties no page of the columns or the log. */
        struct rows rows = rows_in(&rebuild->rows);
        TRY(revision ? blobs_count_logged(view, rows, 1)
                     : blobs_count_uses(view, tag->number, (struct rows){0}, rows));
    } while (rebuild->rows.size);
    return BQ_OK;
}

static enum bq_status index_zone(struct view *view, struct rebuild *rebuild, const struct tag *tag,
                                 zone_number zone)
{
    struct column column = column_in(TABLE_COLUMNS, tag);
    struct equals_update *equals = &rebuild->equals;
    struct zone_set owners = {0};
    TRY(column_add_owners(view, &column, zone, &owners));
    if (equals_covers(tag->type))
        TRY(equals_gather(view, equals, &column, zone, &owners, &equals->added));
    if (equals_update_is_large(equals))
        TRY(equals_apply(view, equals, tag->number));
    if (tag->number == TAG_IDS)
        return BQ_OK;
    TRY(presence_update(view, tag, zone, &owners, &(struct zone_set){0}));
    if (tag->type == TYPE_BINARY)
        return count_blob_uses(view, rebuild, tag, 0, zone);
    return words_cover(tag->type) ? words_follow(view, &rebuild->words, tag, zone, &owners) : BQ_OK;
}

static enum bq_status index_tag(struct view *view, struct rebuild *rebuild, const struct tag *tag)
{
    struct column column = column_in(TABLE_COLUMNS, tag);
    struct found_block next;
    TRY(column_seek(view, &column, 0, &next));
    while (next.zone != NO_ZONE) {
        TRY(index_zone(view, rebuild, tag, next.zone));
        TRY(upkeep_settle(view));
        TRY(column_seek(view, &column, zone_start(next.zone + 1), &next));
    }
    return equals_apply(view, &rebuild->equals, tag->number);
}

static enum bq_status index_history(struct view *view, struct rebuild *rebuild)
{
    for (uint64_t revision = 0;;) {
        TRY(changelog_next_revision(view, revision, &revision));
        if (!revision)
            return BQ_OK;
        struct touch touch = {0};
        TRY(changelog_next_touch(view, revision, &touch));
        while (touch.tag) {
            struct tag tag;
            TRY(tag_record_shape(view, touch.tag, &tag));
            if (tag.type == TYPE_BINARY)
                TRY(count_blob_uses(view, rebuild, &tag, revision, touch.zone));
            TRY(history_index_add(view, revision, &touch));
            TRY(changelog_next_touch(view, revision, &touch));
        }
        TRY(upkeep_settle(view));
    }
}

static enum bq_status fill(struct view *view, void *rebuild)
{
    TRY(clear_blob_uses(view));
    TRY(index_tag(view, rebuild, &id_tag));
    for (tag_number number = TAG_IDS;;) {
        TRY(column_next_tag(view, TABLE_COLUMNS, number, &number));
        if (!number)
            break;
        struct tag tag;
        TRY(tag_record_shape(view, number, &tag));
        TRY(index_tag(view, rebuild, &tag));
    }
    TRY(index_history(view, rebuild));
    view->head.index_version = index_version();
    return view_save_head(view);
}

enum bq_status indexes_rebuild(struct kv *kv, struct error *err)
{
    struct rebuild rebuild = {0};
    TRY(offline_write(kv, clear, NULL, err));
    enum bq_status status = offline_write(kv, fill, &rebuild, err);
    equals_update_free(&rebuild.equals);
    words_update_free(&rebuild.words);
    buffer_free(&rebuild.rows);
    return status;
}
