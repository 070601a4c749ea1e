/* Rewrites a column: takes out each run of neighbouring blocks that a write touches, merges the
 * new rows in, and cuts the result into nearly full blocks again. */
#include "storage/column/column.h"

/* A run ends here even if the next block is touched too, so that it stays in the cache. */
enum { RUN_MAX_ROWS = 16384, RUN_MAX_BYTES = 256 << 10 };

struct rewrite {
    struct txn *txn;
    const struct column *column;
    zone_number zone;
    const struct zone_set *touched;
    struct rows incoming; /* Those not yet merged. */
    struct arena copies;  /* Of the blocks taken out, which old rows point into. */
    size_t copied;
    struct buffer old, merged, encoded;
};

static struct key block_key_for(const struct rewrite *rewrite, uint32_t last)
{
    return key_u32(rewrite->column->prefix, zone_start(rewrite->zone) + last);
}

/* The zone's first block that ends at or after an offset, or its last one before that. */
static enum bq_status find_block(struct rewrite *rewrite, uint32_t offset, bool before,
                                 struct slice *bytes, struct block *block)
{
    const struct column *column = rewrite->column;
    struct key key = block_key_for(rewrite, offset);
    struct entry entry;
    TRY((before ? kv_seek_before : kv_seek)(rewrite->txn, column->table, key_slice(&key),
                                            column->prefix.size, &entry));
    *bytes = (struct slice){0};
    if (!entry.key.data ||
        zone_of(load_be32(entry.key.data + column->prefix.size)) != rewrite->zone)
        return BQ_OK;
    *bytes = entry.record;
    return block_parse(*bytes, block) ? BQ_OK : fail_damaged(rewrite->txn, "a block of values");
}

static enum bq_status remove_block(struct rewrite *rewrite, struct slice bytes, struct block *block)
{
    if (rewrite->column->layout == LAYOUT_TEXT) {
        if (!arena_keep(&rewrite->copies, &bytes))
            return fail_no_memory(rewrite->txn->err);
        block_parse(bytes, block);
    }
    rewrite->copied += bytes.size;
    block_decode(block, &rewrite->old);
    TRY(buffer_check(&rewrite->old, rewrite->txn->err));
    struct key key = block_key_for(rewrite, block->last);
    return kv_delete(rewrite->txn, rewrite->column->table, key_slice(&key));
}

/* Moves the run of blocks that `offset` falls in from the store to `old`. The run's replacement
 * will cover the offsets before `end`. */
static enum bq_status remove_run(struct rewrite *rewrite, uint32_t offset, uint32_t *end)
{
    struct slice bytes;
    struct block block;
    TRY(find_block(rewrite, offset, false, &bytes, &block));
    if (!bytes.data)
        TRY(find_block(rewrite, offset, true, &bytes, &block));
    while (bytes.data) {
        TRY(remove_block(rewrite, bytes, &block));
        *end = block.last + 1;
        TRY(find_block(rewrite, *end, false, &bytes, &block));
        if (!bytes.data)
            break;
        /* A small neighbour joins the run, or overflowing rows would leave many tiny blocks. */
        bool wanted = bytes.size <= INLINE_RECORD_MAX && block.rows < BLOCK_MAX_ROWS / 2;
        wanted |= zone_set_next(rewrite->touched, *end) <= block.last;
        if (!wanted || BUFFER_COUNT(&rewrite->old, struct row) >= RUN_MAX_ROWS ||
            rewrite->copied >= RUN_MAX_BYTES)
            return BQ_OK;
    }
    *end = ZONE_OBJECTS;
    return BQ_OK;
}

static enum bq_status merge(struct rewrite *rewrite, uint32_t end, struct rows *merged)
{
    const struct row *incoming = rewrite->incoming.items;
    size_t count = 0;
    while (count < rewrite->incoming.count && incoming[count].offset < end)
        count++;
    if (count)
        rewrite->incoming = (struct rows){incoming + count, rewrite->incoming.count - count};
    struct rows old = rows_in(&rewrite->old);
    *merged = (struct rows){incoming, count};
    if (!old.count)
        return BQ_OK;

    struct row *out = buffer_extend(&rewrite->merged, (old.count + count) * sizeof *out);
    if (!out)
        return fail_no_memory(rewrite->txn->err);
    size_t made = 0, used = 0;
    for (size_t i = 0; i < old.count; i++) {
        while (used < count && incoming[used].offset < old.items[i].offset)
            out[made++] = incoming[used++];
        if (!zone_set_has(rewrite->touched, old.items[i].offset))
            out[made++] = old.items[i];
    }
    while (used < count)
        out[made++] = incoming[used++];
    *merged = (struct rows){out, made};
    return BQ_OK;
}

/* How many bytes to leave free in a block that has to be split, so that most later writes need not
 * split it again. Numbers get more, since removing one row from a dense block adds a bitmap. Ids,
 * and the columns of other tables, are not edited in the middle and get none. */
static size_t slack_of(const struct column *column)
{
    if (column->table != TABLE_COLUMNS || load_be32(column->prefix.bytes) == TAG_IDS)
        return 0;
    return column->layout == LAYOUT_TEXT ? 128 : 256;
}

static enum bq_status put_blocks(struct rewrite *rewrite, struct rows rows)
{
    const struct column *column = rewrite->column;
    for (size_t limit = PAGE_RECORD_MAX; rows.count;) {
        buffer_clear(&rewrite->encoded);
        size_t taken = block_encode(column->layout, rows, limit, &rewrite->encoded);
        TRY(buffer_check(&rewrite->encoded, rewrite->txn->err));
        if (taken < rows.count && limit > PAGE_RECORD_MAX - slack_of(column)) {
            limit -= slack_of(column);
            continue;
        }
        struct key key = block_key_for(rewrite, rows.items[taken - 1].offset);
        TRY(kv_put(rewrite->txn, column->table, key_slice(&key), buffer_slice(&rewrite->encoded)));
        rows = (struct rows){rows.items + taken, rows.count - taken};
    }
    return BQ_OK;
}

static enum bq_status rewrite_runs(struct rewrite *rewrite)
{
    for (uint32_t offset = zone_set_next(rewrite->touched, 0), end; offset < ZONE_OBJECTS;
         offset = zone_set_next(rewrite->touched, end)) {
        arena_reset(&rewrite->copies);
        rewrite->copied = rewrite->old.size = rewrite->merged.size = 0;
        struct rows merged;
        TRY(remove_run(rewrite, offset, &end));
        TRY(merge(rewrite, end, &merged));
        TRY(put_blocks(rewrite, merged));
    }
    return BQ_OK;
}

enum bq_status column_write(struct txn *txn, const struct column *column, zone_number zone,
                            const struct zone_set *touched, struct rows rows)
{
    struct rewrite rewrite = {txn, column, zone, touched, rows};
    enum bq_status status = rewrite_runs(&rewrite);
    arena_free(&rewrite.copies);
    buffer_free(&rewrite.old);
    buffer_free(&rewrite.merged);
    buffer_free(&rewrite.encoded);
    return status;
}
