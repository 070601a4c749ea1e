#include "storage/column/column.h"

static enum bq_status parse_entry(struct txn *txn, const struct column *column,
                                  const struct entry *entry, struct found_block *out)
{
    out->zone = NO_ZONE;
    if (!entry->key.data)
        return BQ_OK;
    if (entry->key.size != column->prefix.size + 4U || !block_parse(entry->record, &out->block))
        return fail_damaged(txn, "a block of values");
    out->zone = zone_of(load_be32(entry->key.data + column->prefix.size));
    return BQ_OK;
}

/* The entry of the first block that ends at or after an object. */
static enum bq_status seek_entry(struct txn *txn, const struct column *column, object_number object,
                                 struct entry *out)
{
    if (!column->held) {
        struct key key = key_u32(column->prefix, object);
        return kv_seek(txn, column->table, key_slice(&key), column->prefix.size, out);
    }
    size_t low = 0;
    for (size_t high = column->held_count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (load_be32(column->held[middle].key + column->prefix.size) < object)
            low = middle + 1;
        else
            high = middle;
    }
    const struct held_block *block = column->held + low;
    *out = low < column->held_count ? (struct entry){{block->key, sizeof block->key}, block->bytes}
                                    : (struct entry){0};
    return BQ_OK;
}

enum bq_status column_seek(struct txn *txn, const struct column *column, object_number object,
                           struct found_block *out)
{
    struct entry entry;
    TRY(seek_entry(txn, column, object, &entry));
    return parse_entry(txn, column, &entry, out);
}

/* The last object of the entry's block, or NO_OBJECT if there is none. */
static object_number last_object(const struct column *column, const struct entry *entry)
{
    return entry->key.size == column->prefix.size + 4U
               ? load_be32(entry->key.data + column->prefix.size)
               : NO_OBJECT;
}

/* Finds the next few blocks by their keys alone. */
static enum bq_status look_ahead(struct txn *txn, struct column_walk *walk)
{
    const struct column *column = &walk->column;
    object_number start = zone_start(walk->zone);
    /* The width of recent blocks. A wanted offset within it is likely to be in the very next block,
     * and a step is cheaper than a seek. */
    uint32_t span = 0;
    struct entry entry = {0};
    walk->ahead_used = walk->ahead_count = 0;
    while (walk->ahead_count < WALK_AHEAD) {
        uint32_t offset = zone_set_next(walk->wanted, walk->searched_to);
        entry.key = (struct slice){0};
        if (offset < ZONE_OBJECTS)
            TRY(offset - walk->searched_to < span && !column->held
                    ? kv_next(txn, column->table, key_slice(&column->prefix), &entry)
                    : seek_entry(txn, column, start + offset, &entry));
        object_number last = last_object(column, &entry);
        if (zone_of(last) != walk->zone) {
            walk->searched_to = ZONE_OBJECTS;
            break;
        }
        span = last - start >= offset ? last - start - offset + span / 2 + 1 : 0;
        walk->searched_to = last - start + 1;
        if (last - start >= offset) {
            __builtin_prefetch(entry.record.data);
            walk->ahead[walk->ahead_count++] = entry.record;
        }
    }
    return BQ_OK;
}

enum bq_status column_step(struct txn *txn, struct column_walk *walk, bool *found)
{
    struct block *block = &walk->at.block;
    if (walk->writes != txn->writes || walk->searched_to < walk->from) {
        walk->writes = txn->writes;
        walk->searched_to = walk->from;
        walk->ahead_used = walk->ahead_count;
    }
    for (*found = false; !*found;) {
        if (walk->ahead_used == walk->ahead_count)
            TRY(look_ahead(txn, walk));
        if (!walk->ahead_count) {
            walk->from = ZONE_OBJECTS;
            break;
        }
        if (!block_parse(walk->ahead[walk->ahead_used++], block))
            return fail_damaged(txn, "a block of values");
        uint32_t from = walk->from > block->first ? walk->from : block->first;
        walk->at.zone = walk->zone;
        walk->from = block->last + 1;
        *found = zone_set_next_before(walk->wanted, from, walk->from) < walk->from;
    }
    return BQ_OK;
}

enum bq_status column_take_rows(struct txn *txn, struct column_walk *walk, struct buffer *rows)
{
    uint32_t from = walk->from;
    rows->size = 0;
    for (bool found = true; found && !rows->size;) {
        TRY(column_step(txn, walk, &found));
        if (found)
            block_decode(&walk->at.block, rows);
        TRY(buffer_check(rows, txn->err));
        struct row *items = BUFFER_ITEMS(rows, struct row);
        size_t kept = 0;
        for (size_t i = 0; i < BUFFER_COUNT(rows, struct row); i++)
            if (items[i].offset >= from && zone_set_has(walk->wanted, items[i].offset))
                items[kept++] = items[i];
        rows->size = kept * sizeof *items;
    }
    return BQ_OK;
}

enum bq_status column_next_tag(struct txn *txn, enum table table, tag_number after, tag_number *out)
{
    struct key key = key_u32(NO_KEY, after + 1);
    struct entry entry = {0};
    if (after < UINT32_MAX)
        TRY(kv_seek(txn, table, key_slice(&key), 0, &entry));
    *out = entry.key.data && entry.key.size >= key.size ? load_be32(entry.key.data) : 0;
    return BQ_OK;
}

enum bq_status column_next_zone(struct txn *txn, const struct tag *tag, zone_number from,
                                zone_number *out)
{
    struct column column = column_in(TABLE_COLUMNS, tag);
    struct found_block found;
    TRY(column_seek(txn, &column, zone_start(from), &found));
    *out = found.zone;
    return BQ_OK;
}

enum bq_status column_end(struct txn *txn, const struct column *column, object_number *out)
{
    assert(!column->held);
    struct key key = key_u32(column->prefix, NO_OBJECT);
    struct entry entry;
    struct found_block last;
    TRY(kv_seek_before(txn, column->table, key_slice(&key), column->prefix.size, &entry));
    TRY(parse_entry(txn, column, &entry, &last));
    *out = last.zone == NO_ZONE ? 0 : zone_start(last.zone) + last.block.last + 1;
    return BQ_OK;
}

enum bq_status column_find(struct txn *txn, struct column_reader *reader, object_number object,
                           uint32_t *first, uint32_t *count)
{
    struct found_block *found = &reader->found;
    if (object < reader->from || object >= reader->to || reader->writes != txn->writes) {
        reader->to = 0;
        TRY(column_seek(txn, &reader->column, object, found));
        reader->writes = txn->writes;
        reader->from = object;
        reader->to = NO_OBJECT;
        if (found->zone != NO_ZONE) {
            object_number start = zone_start(found->zone) + found->block.first;
            reader->from = start < object ? start : object;
            reader->to = zone_start(found->zone) + found->block.last + 1;
        }
    }
    *first = *count = 0;
    if (found->zone == zone_of(object))
        *count = block_find(&found->block, zone_offset(object), first);
    return BQ_OK;
}

/* Finds each fetch's block, if it has one, without reading it. */
static enum bq_status find_records(struct txn *txn, const struct fetch *fetches, size_t count,
                                   struct slice *records)
{
    struct entry entry = {0};
    for (size_t i = 0; i < count; i++) {
        const struct column *column = fetches[i].column;
        object_number object = fetches[i].object;
        if (!i || column != fetches[i - 1].column || object < fetches[i - 1].object ||
            object > last_object(column, &entry)) {
            TRY(seek_entry(txn, column, object, &entry));
            prefetch_bytes(slice_head(entry.record, 128));
        }
        bool in_zone = zone_of(last_object(column, &entry)) == zone_of(object);
        records[i] = in_zone ? entry.record : (struct slice){0};
    }
    return BQ_OK;
}

enum bq_status column_fetch(struct txn *txn, struct fetch *fetches, size_t count)
{
    struct slice records[MAX_FETCHES];
    assert(count <= MAX_FETCHES);
    TRY(find_records(txn, fetches, count, records));
    struct block blocks[MAX_FETCHES], *block = NULL;
    const struct block *block_of[MAX_FETCHES];
    uint32_t first_row[MAX_FETCHES];
    for (size_t i = 0; i < count; i++) {
        fetches[i].count = 0;
        block_of[i] = NULL;
        if (!records[i].data)
            continue;
        if (!block || records[i].data != records[i - 1].data) {
            block = &blocks[i];
            if (!block_parse(records[i], block) ||
                block_holds_texts(block) != (fetches[i].column->layout == LAYOUT_TEXT))
                return fail_damaged(txn, "a block of values");
        }
        fetches[i].count = block_find(block, zone_offset(fetches[i].object), &first_row[i]);
        block_of[i] = fetches[i].count == 1 ? block : NULL;
        block_prefetch_row(block, first_row[i]);
    }
    for (size_t i = 0; i < count; i++) {
        fetches[i].row = block_of[i] ? block_row(block_of[i], first_row[i]) : (struct row){0};
        prefetch_bytes(slice_head(row_bytes(&fetches[i].row), 256));
    }
    return BQ_OK;
}

enum bq_status column_add_owners(struct txn *txn, const struct column *column, zone_number zone,
                                 struct zone_set *set)
{
    struct column_walk walk = {*column, zone, zone_set_all()};
    for (bool found;;) {
        TRY(column_step(txn, &walk, &found));
        if (!found)
            return BQ_OK;
        block_add_all_owners(&walk.at.block, set);
    }
}

/* Rewrites a column: takes out each run of neighbouring blocks that a write touches, merges the
 * new rows in, and cuts the result into nearly full blocks again. */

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

static inline bool rows_fit_touched(struct rows rows, const struct zone_set *touched)
{
    for (size_t i = 0; i < rows.count; i++)
        if (!zone_set_has(touched, rows.items[i].offset) ||
            (i && rows.items[i].offset < rows.items[i - 1].offset))
            return false;
    return true;
}

enum bq_status column_write(struct txn *txn, const struct column *column, zone_number zone,
                            const struct zone_set *touched, struct rows rows)
{
    assert(!column->held && rows_fit_touched(rows, touched));
    struct rewrite rewrite = {txn, column, zone, touched, rows};
    enum bq_status status = rewrite_runs(&rewrite);
    arena_free(&rewrite.copies);
    buffer_free(&rewrite.old);
    buffer_free(&rewrite.merged);
    buffer_free(&rewrite.encoded);
    return status;
}
