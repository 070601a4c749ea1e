#include "storage/index/equals.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/sort.h"
#include "base/unicode.h"
#include "storage/column/chunks.h"

enum { UPDATE_MAX_BYTES = 112 << 20 };

bool equals_covers(enum value_type type)
{
    return type_holds_text(type) && type_is(type, TRAIT_EQUATABLE);
}

uint32_t equals_hash(const struct txn *txn, struct slice bytes)
{
    return (uint32_t)XXH3_64bits_withSeed(bytes.data, bytes.size, txn->head.hash_seed);
}

enum bq_status equals_digest(struct txn *txn, struct slice text, struct buffer *scratch,
                             uint32_t *out)
{
    buffer_clear(scratch);
    unicode_fold(scratch, text);
    *out = equals_hash(txn, buffer_slice(scratch));
    return buffer_check(scratch, txn->err);
}

static object_number object_if(uint32_t digest, uint64_t entry)
{
    return entry >> 32 == digest ? (object_number)entry : NO_OBJECT;
}

enum bq_status equals_first(struct txn *txn, tag_number tag, uint32_t digest, object_number from,
                            object_number *out)
{
    struct key key = key_u32(NO_KEY, tag);
    uint64_t entry;
    TRY(kv_member_seek(txn, TABLE_EQUALS, key_slice(&key), equals_entry(digest, from), &entry));
    *out = object_if(digest, entry);
    return BQ_OK;
}

enum bq_status equals_next(struct txn *txn, uint32_t digest, object_number *object)
{
    uint64_t entry = equals_entry(digest, *object);
    TRY(kv_member_next(txn, TABLE_EQUALS, &entry));
    *object = object_if(digest, entry);
    return BQ_OK;
}

static enum bq_status digest_of_row(struct txn *txn, struct equals_update *update,
                                    const struct column *column, const struct row *row,
                                    uint32_t *out)
{
    if (column->layout != LAYOUT_TEXT) {
        *out = (uint32_t)integer_of_key(row->key);
        return BQ_OK;
    }
    struct slice text;
    TRY(row_text(txn, row, &update->text, &text));
    if (column->prefix.size == 4 && load_be32(column->prefix.bytes) == TAG_IDS) {
        *out = equals_hash(txn, text);
        return BQ_OK;
    }
    return equals_digest(txn, searched_text(column->type, text), &update->folded, out);
}

enum bq_status equals_list_rows(struct txn *txn, struct equals_update *update,
                                const struct column *column, zone_number zone, struct rows rows,
                                struct buffer *entries)
{
    for (size_t i = 0; i < rows.count; i++) {
        const struct row *row = &rows.items[i];
        uint32_t digest;
        TRY(digest_of_row(txn, update, column, row, &digest));
        uint64_t entry = equals_entry(digest, zone_start(zone) + row->offset);
        buffer_append(entries, &entry, sizeof entry);
    }
    return buffer_check(entries, txn->err);
}

/* Appends the index entries for the rows that some objects of a zone have in a column. */
static enum bq_status gather(struct txn *txn, struct equals_update *update,
                             const struct column *column, zone_number zone,
                             const struct zone_set *objects, struct buffer *entries)
{
    struct column_walk walk = {*column, zone, objects};
    do {
        TRY(column_take_rows(txn, &walk, &update->rows));
        TRY(equals_list_rows(txn, update, column, zone, rows_in(&update->rows), entries));
    } while (update->rows.size);
    return BQ_OK;
}

enum bq_status equals_apply(struct txn *txn, struct equals_update *update, tag_number tag)
{
    /* They were gathered in order of object, so sorting by digest alone puts them in order. */
    TRY(sort_distinct(&update->removed, 4, txn->err));
    TRY(sort_distinct(&update->added, 4, txn->err));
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
            TRY(kv_member_remove(txn, TABLE_EQUALS, key_slice(&key), removed[i]));
    }
    while (seen < count)
        added[kept++] = added[seen++];
    update->removed.size = update->added.size = 0;
    return kv_member_add(txn, TABLE_EQUALS, key_slice(&key), added, kept);
}

void equals_update_free(struct equals_update *update)
{
    buffer_free(&update->removed);
    buffer_free(&update->added);
    buffer_free(&update->rows);
    buffer_free(&update->text);
    buffer_free(&update->folded);
}

static bool covers(const struct tag *tag)
{
    return equals_covers(tag->type);
}

static void free_state(void *update)
{
    equals_update_free(update);
}

static enum bq_status flush(struct txn *txn, void *update, const struct tag *tag)
{
    return equals_apply(txn, update, tag->number);
}

static enum bq_status retract(struct txn *txn, void *state, const struct index_delta *delta)
{
    struct equals_update *update = state;
    return gather(txn, update, delta->before, delta->zone, delta->objects, &update->removed);
}

static enum bq_status follow(struct txn *txn, void *state, const struct index_delta *delta)
{
    struct equals_update *update = state;
    struct column present = column_in(TABLE_COLUMNS, delta->tag);
    if (delta->before)
        TRY(retract(txn, update, delta));
    TRY(gather(txn, update, &present, delta->zone, delta->objects, &update->added));
    bool is_large = update->removed.size + update->added.size > UPDATE_MAX_BYTES;
    return is_large ? flush(txn, update, delta->tag) : BQ_OK;
}

/* Adds up the entries that the tag should have. */
static enum bq_status sum_values(struct txn *txn, struct equals_update *update,
                                 const struct tag *tag, uint64_t *sum)
{
    struct column column = column_in(TABLE_COLUMNS, tag);
    struct buffer *entries = &update->added;
    for (zone_number zone = 0;; zone++) {
        TRY(column_next_zone(txn, tag, zone, &zone));
        if (zone == NO_ZONE)
            return BQ_OK;
        entries->size = 0;
        TRY(gather(txn, update, &column, zone, zone_set_all(), entries));
        if (tag->many)
            TRY(sort_distinct(entries, 4, txn->err));
        for (size_t i = 0; i < BUFFER_COUNT(entries, uint64_t); i++)
            *sum += check_hash(BUFFER_ITEMS(entries, uint64_t)[i], 0, S(""));
    }
}

static enum bq_status check_one(struct check *check, void *update, const struct tag *tag)
{
    struct txn *txn = check->view->txn;
    struct key key = key_u32(NO_KEY, tag->number);
    uint64_t sum = 0, entry, before = 0;
    bool in_order = true;
    TRY(sum_values(txn, update, tag, &sum));
    TRY(kv_member_seek(txn, TABLE_EQUALS, key_slice(&key), 0, &entry));
    while (entry != NO_MEMBER) {
        check->visited[TABLE_EQUALS]++;
        sum -= check_hash(entry, 0, S(""));
        in_order &= entry >= before;
        before = entry;
        TRY(kv_member_next(txn, TABLE_EQUALS, &entry));
    }
    bool agrees = in_order && sum == 0;
    check_agreement(check, TABLE_EQUALS, agrees);
    check->ids_are_indexed |= agrees && tag->number == TAG_IDS;
    return BQ_OK;
}

static enum bq_status check_all(struct check *check, void *update)
{
    return index_check_tags(&equals_index, check, update, check_one);
}

/* It covers the ids too. Those never change, and write/ids.c enters each as it is stored. */
const struct index equals_index = {
    .tables = {TABLE_EQUALS},
    .table_count = 1,
    .covers = covers,
    .deferred = true,
    .keyed_by_tag = true,
    .state_size = sizeof(struct equals_update),
    .free_state = free_state,
    .follow = follow,
    .flush = flush,
    .retract = retract,
    .rebuild = index_rebuild_from_columns,
    .check = check_all,
};
