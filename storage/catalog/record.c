#include "storage/catalog/record.h"

#include <sodium.h>

#include "base/unicode.h"
#include "storage/changelog/changelog.h"

enum bq_status catalog_get(struct view *view, struct slice key, struct slice *out)
{
    return kv_get(view->txn, TABLE_CATALOG, key, out);
}

/* `after` is a key, and may be empty. */
static enum bq_status catalog_each_after(struct view *view, struct slice prefix, struct slice after,
                                         catalog_visit *visit, void *context)
{
    struct entry entry;
    uint64_t writes = view->txn->writes;
    bool starts_later = slice_compare(after, prefix) >= 0;
    if (starts_later && !slice_starts_with(after, prefix))
        return BQ_OK;
    TRY(kv_seek(view->txn, TABLE_CATALOG, starts_later ? after : prefix, prefix.size, &entry));
    if (entry.key.data && slice_equal(entry.key, after))
        TRY(kv_next(view->txn, TABLE_CATALOG, prefix, &entry));
    while (entry.key.data) {
        bool stop = false;
        TRY(visit(context, entry.key, entry.record, &stop));
        assert(view->txn->writes == writes);
        if (stop)
            break;
        if (!kv_can_step(view->txn, TABLE_CATALOG, &entry))
            TRY(kv_seek(view->txn, TABLE_CATALOG, entry.key, prefix.size, &entry));
        TRY(kv_next(view->txn, TABLE_CATALOG, prefix, &entry));
    }
    return BQ_OK;
}

enum bq_status catalog_each(struct view *view, struct slice prefix, catalog_visit *visit,
                            void *context)
{
    return catalog_each_after(view, prefix, S(""), visit, context);
}

/* A record without `data` stands for none. */
static enum bq_status replace(struct change *change, struct slice key, struct slice record)
{
    struct view *view = change->view;
    struct slice old;
    assert(key.size <= RECORD_KEY_MAX_BYTES);
    TRY(catalog_get(view, key, &old));
    if (old.data && record.data ? slice_equal(old, record) : old.data == record.data)
        return BQ_OK;
    TRY(changelog_catalog_edit(view->txn, change_revise(change), change->catalog_edits++, key,
                               old));
    view->tags = (struct number_map){0};
    return record.data ? kv_put(view->txn, TABLE_CATALOG, key, record)
                       : kv_delete(view->txn, TABLE_CATALOG, key);
}

enum bq_status catalog_put(struct change *change, struct slice key, struct slice record)
{
    return replace(change, key, record.data ? record : S(""));
}

enum bq_status catalog_delete(struct change *change, struct slice key)
{
    return replace(change, key, (struct slice){0});
}

struct slice record_key_text(struct record_key *key, enum record_kind kind, struct slice text)
{
    struct slice plain = slice_head(text, RECORD_KEY_PLAIN_BYTES);
    key->bytes[0] = (char)kind;
    if (plain.size)
        memcpy(key->bytes + 1, plain.data, plain.size);
    if (plain.size == text.size)
        return (struct slice){key->bytes, 1 + plain.size};
    crypto_hash_sha256((unsigned char *)key->bytes + 1 + plain.size,
                       (const unsigned char *)text.data, text.size);
    return (struct slice){key->bytes, RECORD_KEY_MAX_BYTES};
}

struct slice record_key_number(struct record_key *key, enum record_kind kind, uint32_t number)
{
    key->bytes[0] = (char)kind;
    store_be32(key->bytes + 1, number);
    return (struct slice){key->bytes, 1 + sizeof number};
}

static struct slice take(struct record_reader *reader, size_t size)
{
    if (size > reader->rest.size) {
        reader->damaged = true;
        return S("");
    }
    struct slice field = slice_head(reader->rest, size);
    reader->rest = slice_after(reader->rest, size);
    return field;
}

uint8_t record_take_u8(struct record_reader *reader)
{
    struct slice field = take(reader, sizeof(uint8_t));
    return field.size ? (uint8_t)field.data[0] : 0;
}

uint32_t record_take_u32(struct record_reader *reader)
{
    struct slice field = take(reader, sizeof(uint32_t));
    return field.size ? load_u32(field.data) : 0;
}

uint64_t record_take_u64(struct record_reader *reader)
{
    struct slice field = take(reader, sizeof(uint64_t));
    return field.size ? load_u64(field.data) : 0;
}

struct slice record_take_text(struct record_reader *reader)
{
    return take(reader, record_take_u32(reader));
}

enum bq_status record_fail_damaged(struct view *view)
{
    error_set(view_error(view), BQ_CORRUPT, "A record of users, namespaces or tags is damaged.");
    error_hint(view_error(view), "Restore the store from a backup.");
    return BQ_CORRUPT;
}

enum bq_status record_finish(struct view *view, const struct record_reader *reader)
{
    return reader->damaged || reader->rest.size ? record_fail_damaged(view) : BQ_OK;
}

void record_add_u8(struct buffer *record, uint8_t number)
{
    buffer_append(record, &number, sizeof number);
}

void record_add_u32(struct buffer *record, uint32_t number)
{
    buffer_append(record, &number, sizeof number);
}

void record_add_u64(struct buffer *record, uint64_t number)
{
    buffer_append(record, &number, sizeof number);
}

void record_add_text(struct buffer *record, struct slice text)
{
    record_add_u32(record, (uint32_t)text.size);
    buffer_add(record, text);
}

enum bq_status record_check_text(struct view *view, struct slice text, const char *what,
                                 size_t limit)
{
    struct error *err = view_error(view);
    if (text.size > limit) {
        error_set(err, BQ_INVALID_REQUEST, "The %s has %zu bytes.", what, text.size);
        return error_hint(err, "Shorten it to %zu bytes or fewer.", limit);
    }
    return utf8_is_valid(text) ? BQ_OK
                               : fail(err, BQ_INVALID_REQUEST, "The %s is not UTF-8.", what);
}

enum bq_status record_store(struct change *change, struct slice key, struct buffer *record)
{
    enum bq_status status = buffer_check(record, view_error(change_view(change)));
    if (status == BQ_OK)
        status = catalog_put(change, key, buffer_slice(record));
    buffer_free(record);
    return status;
}

enum bq_status record_read_number(struct view *view, struct slice record, uint32_t *out)
{
    struct record_reader reader = {.rest = record};
    *out = record_take_u32(&reader);
    return record_finish(view, &reader);
}

enum bq_status record_get_number(struct view *view, struct slice key, uint32_t *out)
{
    struct slice record;
    *out = 0;
    TRY(catalog_get(view, key, &record));
    return record.data ? record_read_number(view, record, out) : BQ_OK;
}

enum bq_status record_put_number(struct change *change, struct slice key, uint32_t number)
{
    struct buffer record = {0};
    record_add_u32(&record, number);
    return record_store(change, key, &record);
}

/* c[kind] -> [the last number given, 4] */
enum bq_status record_next_number(struct change *change, enum record_kind kind, uint32_t first,
                                  uint32_t *out)
{
    struct view *view = change_view(change);
    const char bytes[] = {RECORD_COUNTER, (char)kind};
    struct slice key = {bytes, sizeof bytes};
    uint32_t last;
    TRY(record_get_number(view, key, &last));
    if (last >= UINT32_MAX - 1)
        return fail(view_error(view), BQ_STORAGE_FULL, "The store has no numbers left to give.");
    *out = last ? last + 1 : first;
    return record_put_number(change, key, *out);
}

static enum bq_status note_first(void *found, struct slice key, struct slice record, bool *stop)
{
    (void)key;
    (void)record;
    *(bool *)found = *stop = true;
    return BQ_OK;
}

enum bq_status record_any(struct view *view, struct slice prefix, bool *out)
{
    *out = false;
    return catalog_each(view, prefix, note_first, out);
}

enum bq_status record_keep(struct view *view, struct slice *bytes)
{
    return arena_keep(view_arena(view), bytes) ? BQ_OK : fail_no_memory(view_error(view));
}

struct collection {
    struct view *view;
    size_t item_size;
    record_make_item *make;
    size_t limit;
    struct buffer items;
};

static enum bq_status collect_one(void *context, struct slice key, struct slice record, bool *stop)
{
    struct collection *collection = context;
    *stop = collection->items.size / collection->item_size == collection->limit;
    if (*stop)
        return BQ_OK;
    TRY(view_check_deadline(collection->view));
    char *item = buffer_reserve(&collection->items, collection->item_size);
    if (!item)
        return fail_no_memory(view_error(collection->view));
    memset(item, 0, collection->item_size);
    bool wanted = true;
    TRY(collection->make(collection->view, key, record, item, &wanted));
    if (wanted)
        collection->items.size += collection->item_size;
    return BQ_OK;
}

static enum bq_status collect(struct collection collection, struct slice prefix, struct slice after,
                              struct record_items *out)
{
    struct view *view = collection.view;
    enum bq_status status = catalog_each_after(view, prefix, after, collect_one, &collection);
    struct slice items = buffer_slice(&collection.items);
    if (status == BQ_OK)
        status = record_keep(view, &items);
    if (status == BQ_OK)
        *out = (struct record_items){(void *)items.data, items.size / collection.item_size};
    buffer_free(&collection.items);
    return status;
}

enum bq_status record_collect(struct view *view, struct slice prefix, size_t item_size,
                              record_make_item *make, struct record_items *out)
{
    return collect((struct collection){view, item_size, make, SIZE_MAX}, prefix, S(""), out);
}

enum bq_status record_collect_range(struct view *view, enum record_kind kind,
                                    struct name_range range, size_t item_size,
                                    record_make_item *make, struct record_items *out)
{
    struct record_key prefix, after;
    assert(range.prefix.size <= RECORD_KEY_PLAIN_BYTES);
    return collect((struct collection){view, item_size, make, range.limit},
                   record_key_text(&prefix, kind, range.prefix),
                   record_key_text(&after, kind, range.after), out);
}
