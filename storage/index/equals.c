#include "storage/index/equals.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/sort.h"
#include "base/unicode.h"
#include "storage/column/chunks.h"

enum { UPDATE_MAX_BYTES = 112 << 20 };

bool equals_covers(enum value_type type)
{
    return type_holds_text(type) && type != TYPE_BINARY;
}

uint32_t equals_hash(const struct view *view, struct slice bytes)
{
    return (uint32_t)XXH3_64bits_withSeed(bytes.data, bytes.size, view->head.hash_seed);
}

enum bq_status equals_digest(struct view *view, struct slice text, struct buffer *scratch,
                             uint32_t *out)
{
    buffer_clear(scratch);
    unicode_fold(scratch, text);
    *out = equals_hash(view, buffer_slice(scratch));
    return buffer_check(scratch, view->err);
}

static object_number object_if(uint32_t digest, uint64_t entry)
{
    return entry >> 32 == digest ? (object_number)entry : NO_OBJECT;
}

enum bq_status equals_first(struct view *view, tag_number tag, uint32_t digest, object_number from,
                            object_number *out)
{
    struct key key = key_u32(NO_KEY, tag);
    uint64_t entry;
    TRY(kv_member_seek(view, TABLE_EQUALS, key_slice(&key), equals_entry(digest, from), &entry));
    *out = object_if(digest, entry);
    return BQ_OK;
}

enum bq_status equals_next(struct view *view, uint32_t digest, object_number *out)
{
    uint64_t entry;
    TRY(kv_member_next(view, TABLE_EQUALS, &entry));
    *out = object_if(digest, entry);
    return BQ_OK;
}

static enum bq_status digest_of_row(struct view *view, struct equals_update *update,
                                    const struct column *column, const struct row *row,
                                    uint32_t *out)
{
    if (column->layout != LAYOUT_TEXT) {
        *out = (uint32_t)integer_of_key(row->key);
        return BQ_OK;
    }
    struct slice text;
    TRY(row_text(view, row, &update->text, &text));
    if (column->prefix.size == 4 && load_be32(column->prefix.bytes) == TAG_IDS) {
        *out = equals_hash(view, text);
        return BQ_OK;
    }
    return equals_digest(view, searched_text(column->type, text), &update->folded, out);
}

enum bq_status equals_gather(struct view *view, struct equals_update *update,
                             const struct column *column, zone_number zone,
                             const struct zone_set *objects, struct buffer *entries)
{
    struct column_walk walk = {*column, zone, objects};
    do {
        TRY(column_take_rows(view, &walk, &update->rows));
        struct rows rows = rows_in(&update->rows);
        for (size_t i = 0; i < rows.count; i++) {
            uint32_t digest;
            TRY(digest_of_row(view, update, column, &rows.items[i], &digest));
            uint64_t entry = equals_entry(digest, zone_start(zone) + rows.items[i].offset);
            buffer_append(entries, &entry, sizeof entry);
        }
    } while (update->rows.size);
    return buffer_check(entries, view->err);
}

bool equals_update_is_large(const struct equals_update *update)
{
    return update->removed.size + update->added.size > UPDATE_MAX_BYTES;
}

enum bq_status equals_apply(struct view *view, struct equals_update *update, tag_number tag)
{
    /* They were gathered in order of object, so sorting by digest alone puts them in order. */
    TRY(sort_distinct(&update->removed, 4, view->err));
    TRY(sort_distinct(&update->added, 4, view->err));
    struct key key = key_u32(NO_KEY, tag);
    const uint64_t *removed = BUFFER_ITEMS(&update->removed, uint64_t);
    uint64_t *added = BUFFER_ITEMS(&update->added, uint64_t);
    size_t count = BUFFER_COUNT(&update->added, uint64_t), seen = 0, kept = 0;
    for (size_t i = 0; i < BUFFER_COUNT(&update->removed, uint64_t); i++) {
        while (seen < count && added[seen] < removed[i])
            added[kept++] = added[seen++];
        if (seen < count && added[seen] == removed[i])
            seen++;
        else
            TRY(kv_member_remove(view, TABLE_EQUALS, key_slice(&key), removed[i]));
    }
    while (seen < count)
        added[kept++] = added[seen++];
    update->removed.size = update->added.size = 0;
    return kv_member_add(view, TABLE_EQUALS, key_slice(&key), added, kept);
}

void equals_update_free(struct equals_update *update)
{
    buffer_free(&update->removed);
    buffer_free(&update->added);
    buffer_free(&update->rows);
    buffer_free(&update->text);
    buffer_free(&update->folded);
}
