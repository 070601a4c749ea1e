/* chunks.h: bytes too long for a block, stored a page at a time under a serial number.
 * A long text is "kept apart": its row holds only a stub of serial (8) and size (4). Exactly one
 * row, in a column or in the change log, owns the chunks. Blobs are stored in chunks too. */
#pragma once
#include "base/arena.h"
#include "storage/column/block.h"
#include "storage/kv/txn.h"

enum { TEXT_INLINE_MAX = 1000, STUB_SIZE = 12, CHUNK_SIZE = PAGE_RECORD_MAX };

/* Stores bytes from `offset`, which is a multiple of CHUNK_SIZE. */
enum bq_status chunks_write(struct txn *txn, uint64_t serial, uint64_t offset, struct slice bytes);
enum bq_status chunks_read(struct txn *txn, uint64_t serial, uint64_t offset, size_t size,
                           struct buffer *out);
enum bq_status chunks_delete(struct txn *txn, uint64_t serial);
enum bq_status chunks_delete_one(struct txn *txn, uint64_t serial, bool *found);

/* Stores the row's text, and makes the row a stub that lives in the arena. */
enum bq_status row_set_apart(struct txn *txn, struct row *row, struct arena *arena);

/* Compares two rows' whole texts, reading no more of them than it must. */
enum bq_status row_compare_texts(struct txn *txn, const struct row *a, const struct row *b,
                                 int *order);

enum bq_status row_fetch(struct txn *txn, const struct row *row, struct buffer *room,
                         struct slice *out);

/* A row's whole text. One that is kept apart replaces what `room` held. */
static inline enum bq_status row_text(struct txn *txn, const struct row *row, struct buffer *room,
                                      struct slice *out)
{
    *out = row_bytes(row);
    return row->apart ? row_fetch(txn, row, room, out) : BQ_OK;
}

static inline uint64_t stub_serial(const struct row *row)
{
    return load_u64(row->bytes);
}

static inline uint32_t row_text_size(const struct row *row)
{
    return row->apart ? load_u32(row->bytes + 8) : row->size;
}
