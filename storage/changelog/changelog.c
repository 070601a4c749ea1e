#include "storage/changelog/changelog.h"

#include "base/unicode.h"
#include "storage/column/blob_store.h"
#include "storage/column/chunks.h"

static struct key tag_key(uint64_t revision, tag_number tag)
{
    return key_u32(key_u64(NO_KEY, revision), tag);
}

static struct key touch_key(uint64_t revision, tag_number tag, zone_number zone)
{
    return key_u32(key_u8(tag_key(revision, tag), CHANGELOG_TOUCHED), zone);
}

struct column changelog_old_values(uint64_t revision, const struct tag *tag)
{
    return (struct column){TABLE_CHANGELOG, layout_of(tag->type),
                           key_u8(tag_key(revision, tag->number), CHANGELOG_OLD_ROWS), tag->type};
}

enum bq_status changelog_touched(struct txn *txn, uint64_t revision, tag_number tag,
                                 zone_number zone, struct zone_set *out)
{
    struct key key = touch_key(revision, tag, zone);
    struct slice packed;
    TRY(kv_get(txn, TABLE_CHANGELOG, key_slice(&key), &packed));
    zone_set_clear(out);
    zone_set_add_packed(out, packed);
    return BQ_OK;
}

/* The change may yet use the blob again, so the blob is not discarded but left to expire. */
static enum bq_status restart_grace_period(struct txn *txn, const struct row *row)
{
    const unsigned char *sha256 = (const unsigned char *)row->bytes;
    struct blob_record blob;
    TRY(blob_record_get(txn, sha256, &blob));
    return blob_record_put(txn, sha256, blob);
}

/* Leaves out the rows that this very change had written: no revision ever showed them. */
static enum bq_status drop_interim_rows(struct txn *txn, enum value_type type,
                                        const struct zone_set *touched_before, struct buffer *old)
{
    struct row *rows = BUFFER_ITEMS(old, struct row);
    size_t kept = 0;
    for (size_t i = 0; i < BUFFER_COUNT(old, struct row); i++) {
        if (!zone_set_has(touched_before, rows[i].offset))
            rows[kept++] = rows[i];
        else if (type == TYPE_BINARY)
            TRY(restart_grace_period(txn, &rows[i]));
        else if (rows[i].apart)
            TRY(chunks_delete(txn, stub_serial(&rows[i])));
    }
    old->size = kept * sizeof *rows;
    return BQ_OK;
}

enum bq_status changelog_replaced(struct txn *txn, uint64_t revision, const struct tag *tag,
                                  zone_number zone, const struct zone_set *touched,
                                  struct buffer *old)
{
    assert(revision == txn->head.revision);
    struct zone_set all, first_time = *touched;
    TRY(changelog_touched(txn, revision, tag->number, zone, &all));
    TRY(drop_interim_rows(txn, tag->type, &all, old));
    if (tag->type == TYPE_BINARY)
        TRY(blobs_count_logged(txn, rows_in(old), 1));
    zone_set_subtract(&first_time, &all);
    zone_set_unite(&all, touched);

    struct column column = changelog_old_values(revision, tag);
    if (old->size)
        TRY(column_write(txn, &column, zone, &first_time, rows_in(old)));
    char room[ZONE_PACKED_MAX];
    struct key key = touch_key(revision, tag->number, zone);
    return kv_put(txn, TABLE_CHANGELOG, key_slice(&key), zone_set_pack(&all, room));
}

/* The record is [key size, 2 bytes][key][1 if there was a record, else 0][that record]. */
enum bq_status changelog_catalog_edit(struct txn *txn, uint64_t revision, uint32_t index,
                                      struct slice key, struct slice old)
{
    assert(revision == txn->head.revision);
    struct key place = key_u32(tag_key(revision, TAG_CATALOG), index);
    struct buffer record = {0};
    buffer_append(&record, &(uint16_t){(uint16_t)key.size}, 2);
    buffer_add(&record, key);
    buffer_add_char(&record, old.data != NULL);
    buffer_add(&record, old);
    enum bq_status status = buffer_check(&record, txn->err);
    if (status == BQ_OK)
        status = kv_put(txn, TABLE_CHANGELOG, key_slice(&place), buffer_slice(&record));
    buffer_free(&record);
    return status;
}

enum bq_status changelog_put_header(struct txn *txn, const struct revision *revision)
{
    struct changelog_header header = {revision->time, revision->user_number, revision->kind,
                                      revision->purged};
    struct key key = tag_key(revision->number, CHANGELOG_HEADER);
    struct slice name = slice_head(revision->user, NAME_MAX_BYTES);
    char record[sizeof header + NAME_MAX_BYTES];
    memcpy(record, &header, sizeof header);
    if (name.size)
        memcpy(record + sizeof header, name.data, name.size);
    return kv_put(txn, TABLE_CHANGELOG, key_slice(&key),
                  (struct slice){record, sizeof header + name.size});
}

enum bq_status changelog_purge_touch(struct txn *txn, uint64_t revision, const struct touch *touch)
{
    char room[ZONE_PACKED_MAX];
    struct key key = touch_key(revision, touch->tag, touch->zone);
    struct slice packed = zone_set_pack(&touch->objects, room);
    TRY(packed.size ? kv_put(txn, TABLE_CHANGELOG, key_slice(&key), packed)
                    : kv_delete(txn, TABLE_CHANGELOG, key_slice(&key)));
    struct revision header;
    TRY(changelog_header_get(txn, revision, &header));
    header.purged++;
    return changelog_put_header(txn, &header);
}

enum bq_status changelog_record_seek(struct txn *txn, struct key from, struct changelog_record *out)
{
    struct entry entry;
    TRY(kv_seek(txn, TABLE_CHANGELOG, key_slice(&from), 0, &entry));
    *out = (struct changelog_record){.bytes = entry.record};
    if (!entry.key.data)
        return BQ_OK;
    if (entry.key.size < CHANGELOG_PART_AT || entry.key.size > CHANGELOG_ZONE_AT + 4)
        return fail_damaged(txn, "the record of a change");
    memcpy(out->key.bytes, entry.key.data, entry.key.size);
    out->key.size = (unsigned char)entry.key.size;
    out->revision = load_be64(entry.key.data);
    out->tag = load_be32(entry.key.data + CHANGELOG_TAG_AT);
    if (entry.key.size == CHANGELOG_ZONE_AT + 4) {
        out->part = entry.key.data[CHANGELOG_PART_AT];
        out->place = load_be32(entry.key.data + CHANGELOG_ZONE_AT);
    }
    return BQ_OK;
}

enum bq_status changelog_next_revision(struct txn *txn, uint64_t after, uint64_t *out)
{
    struct key key = key_u64(NO_KEY, after + 1);
    struct entry entry;
    TRY(kv_seek(txn, TABLE_CHANGELOG, key_slice(&key), 0, &entry));
    *out = entry.key.size >= key.size ? load_be64(entry.key.data) : 0;
    return BQ_OK;
}

enum bq_status changelog_previous_revision(struct txn *txn, uint64_t before, uint64_t *out)
{
    struct key key = key_u64(NO_KEY, before);
    struct entry entry;
    TRY(kv_seek_before(txn, TABLE_CHANGELOG, key_slice(&key), 0, &entry));
    *out = entry.key.size >= key.size ? load_be64(entry.key.data) : 0;
    return BQ_OK;
}

enum bq_status changelog_header_get(struct txn *txn, uint64_t revision, struct revision *out)
{
    struct key key = tag_key(revision, CHANGELOG_HEADER);
    struct slice record;
    struct changelog_header header;
    TRY(kv_get(txn, TABLE_CHANGELOG, key_slice(&key), &record));
    if (record.size < sizeof header || record.size > sizeof header + NAME_MAX_BYTES)
        return fail_damaged(txn, "the header of a change");
    memcpy(&header, record.data, sizeof header);
    if (header.kind >= CHANGE_KIND_COUNT)
        return fail_damaged(txn, "the header of a change");
    *out = (struct revision){revision,
                             header.time,
                             (enum change_kind)header.kind,
                             slice_after(record, sizeof header),
                             header.user,
                             header.purged};
    return BQ_OK;
}

enum bq_status changelog_catalog_edit_get(struct txn *txn, uint64_t revision, uint32_t index,
                                          struct catalog_edit *out)
{
    struct key key = key_u32(tag_key(revision, TAG_CATALOG), index);
    struct slice record;
    TRY(kv_get(txn, TABLE_CHANGELOG, key_slice(&key), &record));
    *out = (struct catalog_edit){0};
    if (!record.data)
        return BQ_OK;
    size_t key_size = record.size > 2 ? load_u16(record.data) : 0;
    if (!key_size || record.size < key_size + 3)
        return fail_damaged(txn, "a change to the catalog");
    out->key = (struct slice){record.data + 2, key_size};
    if (record.data[2 + key_size])
        out->old = (struct slice){record.data + key_size + 3, record.size - key_size - 3};
    return BQ_OK;
}

enum bq_status changelog_next_touch(struct txn *txn, uint64_t revision, struct touch *touch)
{
    return touch->tag ? changelog_seek_touch(txn, revision, touch->tag, touch->zone + 1, touch)
                      : changelog_seek_touch(txn, revision, FIRST_TAG, 0, touch);
}

enum bq_status changelog_walk_touches(struct txn *txn, uint64_t *revision, struct touch *touch)
{
    do {
        if (!touch->tag)
            TRY(changelog_next_revision(txn, *revision, revision));
        if (*revision)
            TRY(changelog_next_touch(txn, *revision, touch));
    } while (*revision && !touch->tag);
    return BQ_OK;
}

/* A small change is quicker to step through, and a large one to seek past. */
static enum bq_status leave_tag(struct txn *txn, uint64_t revision, tag_number tag,
                                struct entry *entry)
{
    enum { STEPS_BEFORE_SEEKING = 4 };
    struct key key = tag_key(revision, tag);
    for (int steps = 0; steps < STEPS_BEFORE_SEEKING; steps++) {
        TRY(kv_next(txn, TABLE_CHANGELOG, S(""), entry));
        if (!entry->key.data || !slice_starts_with(entry->key, key_slice(&key)))
            return BQ_OK;
    }
    key = tag == CHANGELOG_HEADER ? tag_key(revision + 1, 0) : tag_key(revision, tag + 1);
    return kv_seek(txn, TABLE_CHANGELOG, key_slice(&key), 0, entry);
}

enum bq_status changelog_each_tag(struct txn *txn, uint64_t after, changelog_tag_visit *visit,
                                  void *context)
{
    struct key key = key_u64(NO_KEY, after + 1);
    struct entry entry;
    TRY(kv_seek(txn, TABLE_CHANGELOG, key_slice(&key), 0, &entry));
    for (bool stop = false; entry.key.data && !stop;) {
        if (entry.key.size < CHANGELOG_PART_AT)
            return fail_damaged(txn, "the record of a change");
        uint64_t revision = load_be64(entry.key.data);
        tag_number tag = load_be32(entry.key.data + CHANGELOG_TAG_AT);
        if (tag >= FIRST_TAG)
            TRY(visit(context, revision, tag, &stop));
        TRY(leave_tag(txn, revision, tag, &entry));
    }
    return BQ_OK;
}

enum bq_status changelog_seek_touch(struct txn *txn, uint64_t revision, tag_number tag,
                                    zone_number zone, struct touch *touch)
{
    for (struct key key = touch_key(revision, tag, zone);;) {
        struct entry entry;
        TRY(kv_seek(txn, TABLE_CHANGELOG, key_slice(&key), CHANGELOG_TAG_AT, &entry));
        touch->tag = 0;
        if (entry.key.size != CHANGELOG_ZONE_AT + 4) /* The header, or the end. */
            return BQ_OK;
        touch->tag = load_be32(entry.key.data + CHANGELOG_TAG_AT);
        if (entry.key.data[CHANGELOG_PART_AT] == CHANGELOG_TOUCHED) {
            touch->zone = load_be32(entry.key.data + CHANGELOG_ZONE_AT);
            zone_set_clear(&touch->objects);
            zone_set_add_packed(&touch->objects, entry.record);
            return BQ_OK;
        }
        key = touch_key(revision, touch->tag, 0);
    }
}
