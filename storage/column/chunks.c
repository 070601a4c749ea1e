#include "storage/column/chunks.h"

static struct key chunk_key(uint64_t serial, uint64_t offset)
{
    return key_u32(key_u64(NO_KEY, serial), (uint32_t)(offset / CHUNK_SIZE));
}

enum bq_status chunks_write(struct txn *txn, uint64_t serial, uint64_t offset, struct slice bytes)
{
    assert(offset % CHUNK_SIZE == 0);
    for (; bytes.size; bytes = slice_after(bytes, CHUNK_SIZE), offset += CHUNK_SIZE) {
        struct key key = chunk_key(serial, offset);
        TRY(kv_put(txn, TABLE_CHUNKS, key_slice(&key), slice_head(bytes, CHUNK_SIZE)));
    }
    return BQ_OK;
}

/* The bytes from `offset` to the end of its chunk. */
static enum bq_status read_chunk(struct txn *txn, uint64_t serial, uint64_t offset,
                                 struct slice *out)
{
    struct key key = chunk_key(serial, offset);
    TRY(kv_get(txn, TABLE_CHUNKS, key_slice(&key), out));
    *out = slice_after(*out, offset % CHUNK_SIZE);
    return out->size ? BQ_OK : fail_damaged(txn, "a long value");
}

enum bq_status chunks_read(struct txn *txn, uint64_t serial, uint64_t offset, size_t size,
                           struct buffer *out)
{
    buffer_reserve(out, size);
    while (size) {
        struct slice part;
        TRY(read_chunk(txn, serial, offset, &part));
        part = slice_head(part, size);
        buffer_add(out, part);
        offset += part.size;
        size -= part.size;
    }
    return buffer_check(out, txn->err);
}

enum bq_status chunks_delete(struct txn *txn, uint64_t serial)
{
    struct key prefix = key_u64(NO_KEY, serial);
    return kv_delete_prefix(txn, TABLE_CHUNKS, key_slice(&prefix));
}

enum bq_status chunks_delete_one(struct txn *txn, uint64_t serial, bool *found)
{
    struct key prefix = key_u64(NO_KEY, serial);
    struct entry entry;
    TRY(kv_seek(txn, TABLE_CHUNKS, key_slice(&prefix), prefix.size, &entry));
    *found = entry.key.size == prefix.size + 4U;
    if (!*found)
        return BQ_OK;
    struct key key = key_u32(prefix, load_be32(entry.key.data + prefix.size));
    return kv_delete(txn, TABLE_CHUNKS, key_slice(&key));
}

enum bq_status row_set_apart(struct txn *txn, struct row *row, struct arena *arena)
{
    assert(!row->apart);
    char *stub = arena_alloc(arena, STUB_SIZE);
    if (!stub)
        return fail_no_memory(txn->err);
    uint64_t serial = ++txn->head.last_serial;
    TRY(chunks_write(txn, serial, 0, row_bytes(row)));
    store_u64(stub, serial);
    store_u32(stub + 8, row->size);
    *row = (struct row){.offset = row->offset, .apart = true, .size = STUB_SIZE, .bytes = stub};
    return txn_progress(txn);
}

/* The chunk of a row's text at `offset`, or what would be that chunk if it were kept apart. */
static enum bq_status text_part(struct txn *txn, const struct row *row, size_t offset,
                                struct slice *out)
{
    if (row->apart && offset < row_text_size(row))
        return read_chunk(txn, stub_serial(row), offset, out);
    *out = row->apart ? S("") : slice_head(slice_after(row_bytes(row), offset), CHUNK_SIZE);
    return BQ_OK;
}

enum bq_status row_compare_texts(struct txn *txn, const struct row *a, const struct row *b,
                                 int *order)
{
    for (size_t offset = 0;; offset += CHUNK_SIZE) {
        struct slice left, right;
        TRY(text_part(txn, a, offset, &left));
        TRY(text_part(txn, b, offset, &right));
        *order = slice_compare(left, right);
        if (*order || left.size < CHUNK_SIZE)
            return BQ_OK;
    }
}

enum bq_status row_fetch(struct txn *txn, const struct row *row, struct buffer *room,
                         struct slice *out)
{
    buffer_clear(room);
    TRY(chunks_read(txn, stub_serial(row), 0, row_text_size(row), room));
    *out = buffer_slice(room);
    return txn_progress(txn);
}
