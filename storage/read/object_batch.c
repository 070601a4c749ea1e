#include "storage/object_batch.h"

#include "storage/column/chunks.h"
#include "storage/column/values.h"
#include "storage/context/view.h"
#include "storage/filter.h"
#include "storage/history/past_columns.h"
#include "storage/index/directory.h"
#include "storage/index/history_index.h"
#include "storage/links.h"
#include "storage/object.h"
#include "storage/past.h"

/* The first row whose object is not below that one. */
static uint32_t find_row(const struct object_batch *batch, uint64_t object)
{
    uint32_t low = 0, high = batch->count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (batch->objects[middle] < object)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static uint32_t end_of_zone(const struct object_batch *batch, uint32_t row)
{
    return find_row(batch, (uint64_t)zone_start(zone_of(batch->objects[row])) + ZONE_OBJECTS);
}

size_t object_batch_count_zones(const struct object_batch *batch)
{
    size_t count = 0;
    for (uint32_t row = 0; row < batch->count; row = end_of_zone(batch, row))
        count++;
    return count;
}

void object_batch_index(struct object_batch *batch, struct batch_zone *room)
{
    batch->zones = room;
    batch->zone_count = 0;
    for (uint32_t row = 0, end; row < batch->count; row = end, batch->zone_count++) {
        struct batch_zone *part = &room[batch->zone_count];
        end = end_of_zone(batch, row);
        *part = (struct batch_zone){zone_of(batch->objects[row]), row, end - row};
        object_number start = zone_start(part->zone);
        uint32_t first = batch->objects[row] - start, last = batch->objects[end - 1] - start;
        if (last - first + 1 == part->count)
            zone_set_add_range(&part->set, first, last + 1);
        else
            for (uint32_t i = row; i < end; i++)
                zone_set_add(&part->set, batch->objects[i] - start);
        uint32_t rank = 0;
        for (uint32_t word = first / 64; word < ZONE_WORDS; word++) {
            part->ranks[word] = (uint16_t)rank;
            rank += word <= last / 64 ? count_ones(part->set.words[word]) : 0;
        }
    }
}

/* The row of the first object at or after an offset. */
static uint32_t row_at(const struct batch_zone *part, uint32_t offset)
{
    if (offset >= ZONE_OBJECTS)
        return part->first_row + part->count;
    uint64_t before = part->set.words[offset / 64] & ((UINT64_C(1) << offset % 64) - 1);
    return part->first_row + part->ranks[offset / 64] + count_ones(before);
}

enum { ROW_TABLE_SIZE = 1 << 15, ROW_TABLE_MIN_OBJECTS = 256 };
_Static_assert((int)ROW_TABLE_SIZE >= (int)ZONE_OBJECTS, "It must have a place for each offset.");

struct reading {
    struct view *view;
    const struct object_batch *batch;
    struct batch_values *out;
    const struct batch_zone *part;
    const struct tag *tag;

    /* The wanted rows of the block at hand: `count` of them, and which (uint32_t) unless all. */
    uint32_t count;
    bool takes_all;
    struct buffer picks;

    /* For many tags on many objects: by offset, 0 or an object's rank in the zone's part, from 1.
     */
    struct buffer row_table;
    struct buffer numbers, scratch;
};

static enum bq_status end_reading(struct reading *reading, enum bq_status status)
{
    buffer_free(&reading->picks);
    buffer_free(&reading->row_table);
    buffer_free(&reading->numbers);
    buffer_free(&reading->scratch);
    return status;
}

static enum bq_status take_room(struct reading *reading, size_t bytes)
{
    reading->out->is_over_room = bytes > reading->out->room;
    if (reading->out->is_over_room)
        return fail(reading->view->err, BQ_QUERY_TOO_COMPLEX, "The values take too much memory.");
    reading->out->room -= bytes;
    return BQ_OK;
}

static uint32_t pick_dense(const struct reading *reading, const struct block *block,
                           const struct zone_set *wanted, uint32_t *rows, uint32_t *picks)
{
    const struct batch_zone *part = reading->part;
    const object_number *objects = reading->batch->objects;
    uint32_t from = row_at(part, block->first), to = row_at(part, block->last + 1), count = 0;
    object_number start = zone_start(part->zone);
    if (wanted == &part->set && to - from == block->rows) {
        for (; count < to - from; count++)
            rows[count] = from + count;
        return count;
    }
    for (uint32_t row = from; row < to; row++) {
        rows[count] = row;
        picks[count] = objects[row] - start - block->first;
        count += zone_set_has(wanted, objects[row] - start);
    }
    return count;
}

static uint32_t pick_marked(const struct reading *reading, const struct block *block,
                            const struct zone_set *wanted, uint32_t *rows, uint32_t *picks)
{
    uint32_t count = 0, passed = 0;
    for (uint32_t word = block->first / 64; word <= block->last / 64; word++) {
        uint64_t owners = load_u64(block->places + (size_t)8 * (word - block->first / 64));
        for (uint64_t bits = owners & wanted->words[word]; bits && count < block->rows;
             bits &= bits - 1) {
            unsigned bit = (unsigned)__builtin_ctzll(bits);
            picks[count] = passed + count_ones(owners & ((UINT64_C(1) << bit) - 1));
            rows[count] = row_at(reading->part, word * 64 + bit);
            count += picks[count] < block->rows; /* It always is, unless the block is damaged. */
        }
        passed += count_ones(owners);
    }
    return count;
}

static uint32_t listed_offset(const struct block *block, uint32_t row)
{
    return block->placement == PLACEMENT_SINGLE ? block->first
                                                : load_u16(block->places + (size_t)2 * row);
}

/* The first of the block's rows whose offset is not below that one. */
static uint32_t find_listed(const struct block *block, uint32_t offset)
{
    if (offset <= block->first || offset > block->last)
        return offset <= block->first ? 0 : block->rows;
    uint32_t low = 0;
    for (uint32_t count = block->rows; count > 1; count -= count / 2)
        low += listed_offset(block, low + count / 2) < offset ? count / 2 : 0;
    return low + 1;
}

static uint32_t pick_listed(const struct reading *reading, const struct block *block,
                            const struct zone_set *wanted, uint32_t *rows, uint32_t *picks)
{
    const struct batch_zone *part = reading->part;
    const object_number *objects = reading->batch->objects + part->first_row;
    uint32_t first = zone_offset(objects[0]), last = zone_offset(objects[part->count - 1]);
    uint32_t from = find_listed(block, first), to = find_listed(block, last + 1), count = 0;
    if (wanted == &part->set && reading->row_table.size && block->placement == PLACEMENT_LIST) {
        const uint16_t *table = BUFFER_ITEMS(&reading->row_table, uint16_t);
        const char *places = block->places;
        for (uint32_t i = from, before = part->first_row - 1; i < to; i++) {
            uint32_t rank = table[load_u16(places + (size_t)2 * i) % ROW_TABLE_SIZE];
            rows[count] = before + rank;
            picks[count] = i;
            count += rank != 0;
        }
        return count;
    }
    for (uint32_t i = from; i < to; i++) {
        uint32_t offset = listed_offset(block, i);
        offset = offset < ZONE_OBJECTS ? offset : first;
        rows[count] = row_at(part, offset);
        picks[count] = i;
        count += zone_set_has(wanted, offset);
    }
    return count;
}

/* Appends to `rows` for each of the block's rows that is wanted, and notes which those are. */
static enum bq_status pick_rows(struct reading *reading, const struct block *block,
                                const struct zone_set *wanted)
{
    struct batch_values *out = reading->out;
    size_t most = (size_t)block->rows + block->last - block->first + 1;
    buffer_clear(&reading->picks);
    uint32_t *rows = (void *)buffer_reserve(out->rows, most * sizeof *rows);
    uint32_t *picks = (void *)buffer_reserve(&reading->picks, most * sizeof *picks);
    if (!rows || !picks)
        return fail_no_memory(reading->view->err);
    if (block->placement == PLACEMENT_DENSE && block->rows != block->last - block->first + 1)
        return fail_damaged(reading->view, "a block of values");
    reading->count =
        (block->placement == PLACEMENT_DENSE    ? pick_dense
         : block->placement == PLACEMENT_BITMAP ? pick_marked
                                                : pick_listed)(reading, block, wanted, rows, picks);
    reading->takes_all = reading->count == block->rows;
    out->is_out_of_order |= reading->count && out->rows->size && rows[0] < rows[-1];
    out->rows->size += reading->count * sizeof *rows;
    return take_room(reading, reading->count * (2 * sizeof *rows + sizeof(int64_t)));
}

/* `width` is a constant wherever this is inlined, which gives each width a loop of its own. */
static inline __attribute__((always_inline)) void decode_codes(const struct reading *reading,
                                                               const struct block *block,
                                                               unsigned width, uint64_t *numbers)
{
    const uint32_t *picks = BUFFER_ITEMS(&reading->picks, uint32_t);
    const char *codes = block->codes;
    uint64_t base = block->base ^ KEY_SIGN, step = block->step;
    size_t count = reading->count;
    if (reading->takes_all && step == 1)
        for (size_t i = 0; i < count; i++)
            numbers[i] = base + load_width(codes + i * width, width);
    else if (reading->takes_all)
        for (size_t i = 0; i < count; i++)
            numbers[i] = base + load_width(codes + i * width, width) * step;
    else
        for (size_t i = 0; i < count; i++)
            numbers[i] = base + load_width(codes + (size_t)picks[i] * width, width) * step;
}

static enum bq_status read_numbers(struct reading *reading, const struct block *block)
{
    size_t count = reading->count;
    void *values = buffer_extend(reading->out->values, count * sizeof(uint64_t));
    if (!values)
        return fail_no_memory(reading->view->err);
    uint64_t *numbers = values; /* First as integers, whatever they stand for. */
    if (block->width == 1)
        decode_codes(reading, block, 1, numbers);
    else if (block->width == 2)
        decode_codes(reading, block, 2, numbers);
    else if (block->width == 4)
        decode_codes(reading, block, 4, numbers);
    else
        decode_codes(reading, block, block->width, numbers);

    bool is_real = type_holds_real(reading->tag->type);
    if (is_real && block->encoding != ENCODING_DECIMALS) {
        for (size_t i = 0; i < count; i++)
            memcpy(&numbers[i], &(double){float_of_key(numbers[i] ^ KEY_SIGN)}, sizeof(double));
    } else if (is_real || reading->out->integers_as_reals) {
        double divisor = is_real ? powers_of_ten[block->decimals] : 1;
        for (size_t i = 0; i < count; i++)
            memcpy(&numbers[i], &(double){(double)(int64_t)numbers[i] / divisor}, sizeof(double));
    }
    return BQ_OK;
}

static enum bq_status add_text(struct reading *reading, struct row row)
{
    struct batch_values *out = reading->out;
    struct slice text;
    TRY(take_room(reading, sizeof text + (row.apart ? row_text_size(&row) : 0)));
    TRY(row_text(reading->view->txn, &row, &reading->scratch, &text));
    if (row.apart && !arena_keep(out->long_texts, &text))
        return fail_no_memory(reading->view->err);
    buffer_append(out->values, &text, sizeof text);
    return BQ_OK;
}

/* Where a block has few distinct texts, and all are short, each is appended once. */
static bool share_texts(struct reading *reading, const struct block *block)
{
    struct buffer *values = reading->out->values;
    size_t bytes = block->entries * sizeof(struct slice);
    if (block->encoding != ENCODING_CODED_TEXTS || reading->count < block->entries ||
        bytes > reading->out->room)
        return false;
    struct slice *texts = (void *)buffer_reserve(values, bytes);
    const struct block parsed = *block; /* A copy, which the stores below cannot alias. */
    for (uint32_t entry = 0; texts && entry < parsed.entries; entry++) {
        struct row row = block_entry(&parsed, entry);
        if (row.apart)
            return false;
        texts[entry] = row_bytes(&row);
    }
    values->size += texts ? bytes : 0;
    reading->out->room -= bytes;
    return texts != NULL;
}

static enum bq_status read_texts(struct reading *reading, const struct block *block)
{
    struct batch_values *out = reading->out;
    const uint32_t *picks = BUFFER_ITEMS(&reading->picks, uint32_t);
    uint32_t count = reading->count, first = (uint32_t)BUFFER_COUNT(out->values, struct slice);
    uint32_t *codes = buffer_extend(out->codes, count * sizeof *codes);
    if (!codes)
        return fail_no_memory(reading->view->err);
    if (!share_texts(reading, block)) {
        for (uint32_t i = 0; i < count; i++) {
            codes[i] = first + i;
            TRY(add_text(reading, block_row(block, reading->takes_all ? i : picks[i])));
        }
        return buffer_check(out->values, reading->view->err);
    }
    const unsigned char *entries = (const unsigned char *)block->codes;
    unsigned char highest = 0;
    for (uint32_t i = 0, rows = block->rows; i < rows; i++)
        highest = entries[i] > highest ? entries[i] : highest;
    if (highest >= block->entries)
        return fail_damaged(reading->view, "a block of values");
    if (reading->takes_all)
        for (uint32_t i = 0; i < count; i++)
            codes[i] = first + entries[i];
    else
        for (uint32_t i = 0; i < count; i++)
            codes[i] = first + entries[picks[i]];
    return BQ_OK;
}

static enum bq_status read_column(struct reading *reading, const struct column *old,
                                  const struct zone_set *wanted)
{
    struct column_walk walk = {old ? *old : column_in(TABLE_COLUMNS, reading->tag),
                               reading->part->zone, wanted};
    const struct block *block = &walk.at.block;
    bool has_texts = walk.column.layout == LAYOUT_TEXT;
    for (bool found;;) {
        TRY(column_step(reading->view->txn, &walk, &found));
        if (!found)
            return BQ_OK;
        if (block_holds_texts(block) != has_texts)
            return fail_damaged(reading->view, "a block of values");
        column_prefetch_next(&walk);
        TRY(pick_rows(reading, block, wanted));
        TRY(view_spend(reading->view, reading->count / 16));
        if (reading->out->values)
            TRY(has_texts ? read_texts(reading, block) : read_numbers(reading, block));
    }
}

static enum bq_status read_part(void *reading, const struct column *old, struct zone_set *part)
{
    return read_column(reading, old, part);
}

static bool is_past(const struct view *view, uint64_t revision)
{
    return revision < view->txn->head.revision;
}

static enum bq_status read_tag(struct reading *reading, uint64_t revision)
{
    const struct batch_zone *part = reading->part;
    if (reading->tag == &id_tag || !is_past(reading->view, revision))
        return read_column(reading, NULL, &part->set);
    return past_columns(reading->view, revision, reading->tag, part->zone, &part->set, read_part,
                        reading);
}

enum bq_status batch_read(struct view *view, uint64_t revision, const struct tag *tag,
                          const struct object_batch *batch, struct batch_values *out)
{
    assert(batch->zones);
    struct reading reading = {view, batch, out, .tag = tag};
    enum bq_status status = BQ_OK;
    for (size_t i = 0; i < batch->zone_count && status == BQ_OK; i++) {
        reading.part = &batch->zones[i];
        status = read_tag(&reading, revision);
    }
    return end_reading(&reading, status);
}

/* Marks in `numbers` the tags that the zone's objects carry, and those that they may have had. */
static enum bq_status mark_carried(struct reading *reading, uint64_t revision)
{
    const struct batch_zone *part = reading->part;
    struct txn *txn = reading->view->txn;
    struct buffer *marks = &reading->numbers;
    struct tag_share share = {reading->out->part, reading->out->parts};
    buffer_clear(marks);
    for (uint32_t word = 0; word < ZONE_WORDS; word++)
        if (part->set.words[word])
            TRY(directory_mark_tags(txn, part->zone * ZONE_WORDS + word, part->set.words[word],
                                    share, marks));
    if (!is_past(reading->view, revision))
        return BQ_OK;
    TRY(history_tags_since(txn, revision, part->zone, &part->set, &reading->scratch));
    for (size_t i = 0; i < BUFFER_COUNT(&reading->scratch, uint64_t); i++) {
        uint64_t tag = BUFFER_ITEMS(&reading->scratch, uint64_t)[i];
        if (!buffer_pad(marks, tag + 1))
            return fail_no_memory(txn->err);
        marks->data[tag] = (char)tag_is_in_share((tag_number)tag, share);
    }
    return BQ_OK;
}

static bool is_covered(const struct tag *tag, struct slice name, unsigned types)
{
    return tag && types >> tag->type & 1 && tag_is_named(tag, name);
}

/* Gives each object that has such a tag one row. The directory alone can tell that. */
static enum bq_status find_named(struct reading *reading, struct slice name, unsigned types)
{
    const struct batch_zone *part = reading->part;
    TRY(take_room(reading, part->count * sizeof(uint32_t)));
    for (uint32_t word = 0; word < ZONE_WORDS; word++) {
        struct directory_walk walk = {.group = part->zone * ZONE_WORDS + word};
        uint64_t lacking = part->set.words[word];
        for (bool more = lacking; more; more = lacking && walk.tag) {
            const struct tag *tag;
            TRY(directory_step_among(reading->view->txn, &walk, lacking));
            TRY(tag_by_number(reading->view, walk.tag, &tag));
            lacking &= is_covered(tag, name, types) ? ~walk.objects : UINT64_MAX;
        }
        for (uint64_t bits = part->set.words[word] & ~lacking; bits; bits &= bits - 1) {
            uint32_t row = row_at(part, word * 64 + (unsigned)__builtin_ctzll(bits));
            buffer_append(reading->out->rows, &row, sizeof row);
        }
    }
    return buffer_check(reading->out->rows, reading->view->err);
}

static enum bq_status make_row_table(struct reading *reading)
{
    const struct batch_zone *part = reading->part;
    buffer_clear(&reading->row_table);
    if (part->count < ROW_TABLE_MIN_OBJECTS)
        return BQ_OK;
    if (!buffer_pad(&reading->row_table, ROW_TABLE_SIZE * sizeof(uint16_t)))
        return fail_no_memory(reading->view->err);
    uint16_t *table = BUFFER_ITEMS(&reading->row_table, uint16_t);
    for (uint32_t i = 0; i < part->count; i++)
        table[zone_offset(reading->batch->objects[part->first_row + i])] = (uint16_t)(i + 1);
    return BQ_OK;
}

static enum bq_status read_named(struct reading *reading, uint64_t revision, struct slice name,
                                 unsigned types)
{
    enum { DRAIN_ROWS = 2048, TAGS_PER_CHECK = 256 };
    struct batch_values *out = reading->out;
    if (out->one_is_enough && !out->values && !is_past(reading->view, revision))
        return find_named(reading, name, types);
    TRY(mark_carried(reading, revision));
    TRY(make_row_table(reading));
    const char *marks = reading->numbers.data, *mark = marks;
    size_t limit = reading->numbers.size;
    for (size_t tried = 1; limit && (mark = memchr(mark, true, limit - (size_t)(mark - marks)));
         mark++, tried++) {
        TRY(tag_by_number(reading->view, (tag_number)(mark - marks), &reading->tag));
        if (is_covered(reading->tag, name, types))
            TRY(read_tag(reading, revision));
        if (out->drain && BUFFER_COUNT(out->rows, uint32_t) >= DRAIN_ROWS)
            TRY(out->drain(out));
        if (tried % TAGS_PER_CHECK == 0)
            TRY(view_check_deadline(reading->view));
    }
    return BQ_OK;
}

enum bq_status batch_read_named(struct view *view, uint64_t revision, struct slice name,
                                unsigned types, const struct object_batch *batch,
                                struct batch_values *out)
{
    assert(batch->zones);
    struct reading reading = {view, batch, out};
    enum bq_status status = BQ_OK;
    for (size_t i = 0; i < batch->zone_count && status == BQ_OK; i++) {
        reading.part = &batch->zones[i];
        status = read_named(&reading, revision, name, types);
    }
    return end_reading(&reading, status);
}

/* The indexes know only the view's own revision, so this finds the sources with a filter, and reads
 * their links. It appends them to `numbers` as links_to does, with others of the same sources. */
static enum bq_status find_earlier_links(struct reading *reading, uint64_t revision)
{
    struct view *view = reading->view;
    struct object_set *targets = view_alloc(view, 1, sizeof *targets);
    struct filter *filter;
    struct past *past;
    if (!targets)
        return BQ_NO_MEMORY;
    TRY(object_set_init(view, view_arena(view), targets));
    for (uint32_t row = 0; row < reading->batch->count; row++)
        TRY(object_set_add_one(view, targets, reading->batch->objects[row]));
    TRY(filter_links_into(view, reading->tag, targets, &filter));
    TRY(past_open(view, &past));
    for (zone_number zone = 0; zone < targets->zone_count; zone++) {
        struct zone_set sources = *zone_set_all();
        TRY(filter_narrow_at(filter, revision, zone, &sources));
        FOR_EACH_OFFSET (offset, &sources) {
            uint64_t source = zone_start(zone) + offset;
            struct values ids;
            TRY(past_values(past, revision, reading->tag, (object_number)source, &ids));
            for (size_t i = 0; i < ids.count; i++) {
                object_number target;
                TRY(object_find(view, ids.items[i].text, &target));
                buffer_append(&reading->numbers, &(uint64_t){source << 32 | target}, sizeof source);
            }
        }
        TRY(view_check_deadline(view));
    }
    return buffer_check(&reading->numbers, view->err);
}

static enum bq_status find_links(struct reading *reading)
{
    const struct object_batch *batch = reading->batch;
    uint64_t *targets = buffer_extend(&reading->scratch, batch->count * sizeof *targets);
    if (!targets)
        return fail_no_memory(reading->view->err);
    for (uint32_t row = 0; row < batch->count; row++)
        targets[row] = batch->objects[row];
    return links_to(reading->view, reading->tag, (struct objects){targets, batch->count},
                    &reading->numbers);
}

static enum bq_status read_referrers(struct reading *reading, uint64_t revision)
{
    struct batch_values *out = reading->out;
    TRY(revision == view_revision(reading->view) ? find_links(reading)
                                                 : find_earlier_links(reading, revision));
    const uint64_t *links = BUFFER_ITEMS(&reading->numbers, uint64_t);
    size_t count = BUFFER_COUNT(&reading->numbers, uint64_t);
    TRY(take_room(reading, count * (sizeof(uint32_t) + sizeof(int64_t))));
    for (size_t i = 0; i < count; i++) {
        uint32_t row = find_row(reading->batch, (object_number)links[i]);
        if (row == reading->batch->count || reading->batch->objects[row] != (object_number)links[i])
            continue;
        buffer_append(out->rows, &row, sizeof row);
        buffer_append(out->values, &(int64_t){(int64_t)(links[i] >> 32)}, sizeof(int64_t));
    }
    out->is_out_of_order = true;
    TRY(buffer_check(out->rows, reading->view->err));
    return buffer_check(out->values, reading->view->err);
}

enum bq_status batch_read_referrers(struct view *view, uint64_t revision, const struct tag *tag,
                                    const struct object_batch *batch, struct batch_values *out)
{
    assert(tag->type == TYPE_LINK && out->values);
    struct reading reading = {view, batch, out, .tag = tag};
    return end_reading(&reading, batch->count ? read_referrers(&reading, revision) : BQ_OK);
}
