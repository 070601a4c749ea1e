/* load.c: gathers records in scratch files, and then applies them as one change.
 * The files of ids and of edits each hold items of [label, 4 bytes][size, 4 bytes][that many
 * bytes].
 *
 * Applying takes two passes. The first numbers the records' ids, so that they come before the ids
 * that are only linked to. The second reads as many edits as fit in memory (a run), sorts them by
 * column and object for the row writer, and repeats. */
#include "storage/load.h"

#include <sodium.h>
#include <stdlib.h>

#include "base/sort.h"
#include "base/spool.h"
#include "storage/column/blob_store.h"
#include "storage/column/chunks.h"
#include "storage/write/ids.h"
#include "storage/write/row_writer.h"

/* An edit's label is its column's number, with these flags. A plain edit's bytes are its one value.
 * Any other's are [added, 4 bytes][removed, 4 bytes], then [size, 4 bytes][bytes] for each
 * value. */
enum { STARTS_RECORD = 1U << 30, IS_PLAIN = 1U << 29, KEEPS = 1U << 28, MAX_COLUMNS = KEEPS };

struct load {
    struct error *err;
    const char *directory;
    struct spool ids, edits, blob_bytes, blobs;
    struct buffer id; /* Of the record at hand. */
    bool record_has_edits;
    /* The record adds a value, so its id needs a number. This is the id's label. */
    bool record_adds;
    crypto_hash_sha256_state blob_hash;
    uint64_t blob_start;
};

/* In the spool of blobs. */
struct spooled_blob {
    unsigned char sha256[SHA256_BYTES];
    uint64_t size;
};

enum bq_status load_open(struct store *store, struct error *err, struct load **out)
{
    struct load *load = *out = calloc(1, sizeof *load);
    if (!load)
        return fail_no_memory(err);
    load->err = err;
    load->directory = store_directory(store);
    spool_init(&load->ids, load->directory);
    spool_init(&load->edits, load->directory);
    spool_init(&load->blob_bytes, load->directory);
    spool_init(&load->blobs, load->directory);
    crypto_hash_sha256_init(&load->blob_hash);
    return BQ_OK;
}

void load_close(struct load *load)
{
    if (!load)
        return;
    spool_free(&load->ids);
    spool_free(&load->edits);
    spool_free(&load->blob_bytes);
    spool_free(&load->blobs);
    buffer_free(&load->id);
    free(load);
}

static void add_u32(struct buffer *out, size_t number)
{
    buffer_append(out, &(uint32_t){(uint32_t)number}, 4);
}

static void add_sized(struct buffer *out, struct slice bytes)
{
    add_u32(out, bytes.size);
    buffer_add(out, bytes);
}

static struct slice bytes_of(bool text, const struct value *value)
{
    return text ? value->text : (struct slice){(const char *)&value->integer, 8};
}

static enum bq_status load_end_record(struct load *load)
{
    if (!load->record_has_edits)
        return BQ_OK;
    add_u32(&load->ids.tail, load->record_adds);
    add_sized(&load->ids.tail, buffer_slice(&load->id));
    load->record_has_edits = load->record_adds = false;
    return spool_spill(&load->ids, load->err);
}

enum bq_status load_record(struct load *load, struct slice id)
{
    TRY(load_end_record(load));
    load->id.size = 0;
    buffer_add(&load->id, id);
    return buffer_check(&load->id, load->err);
}

static enum bq_status add_set_edit(struct load *load, bool text, const struct edit *edit)
{
    struct buffer *out = &load->edits.tail;
    size_t start = out->size;
    add_u32(out, 0);
    add_u32(out, edit->add.count);
    add_u32(out, edit->remove.count);
    for (size_t i = 0; i < edit->add.count; i++)
        add_sized(out, bytes_of(text, &edit->add.items[i]));
    for (size_t i = 0; i < edit->remove.count; i++)
        add_sized(out, bytes_of(text, &edit->remove.items[i]));
    TRY(buffer_check(out, load->err));
    if (out->size - start > UINT32_MAX)
        return fail(load->err, BQ_TOO_LARGE, "A set of values is larger than 4 GiB.");
    store_u32(out->data + start, (uint32_t)(out->size - start - 4));
    return BQ_OK;
}

enum bq_status load_edit(struct load *load, uint32_t column, enum value_type type,
                         const struct edit *edit)
{
    if (column >= MAX_COLUMNS)
        return fail(load->err, BQ_TOO_LARGE, "There are too many columns.");
    bool plain = edit->add.count == 1 && !edit->keep;
    add_u32(&load->edits.tail, column | (load->record_has_edits ? 0 : STARTS_RECORD) |
                                   (plain ? IS_PLAIN : 0) | (edit->keep ? KEEPS : 0));
    if (plain)
        add_sized(&load->edits.tail, bytes_of(type_holds_text(type), edit->add.items));
    else
        TRY(add_set_edit(load, type_holds_text(type), edit));
    load->record_has_edits = true;
    load->record_adds |= edit->add.count > 0;
    return spool_spill(&load->edits, load->err);
}

enum bq_status load_blob_append(struct load *load, struct slice bytes)
{
    if (bytes.size)
        crypto_hash_sha256_update(&load->blob_hash, (const unsigned char *)bytes.data, bytes.size);
    buffer_add(&load->blob_bytes.tail, bytes);
    return spool_spill(&load->blob_bytes, load->err);
}

enum bq_status load_blob_end(struct load *load, struct binary *out)
{
    struct spooled_blob blob = {.size = spool_size(&load->blob_bytes) - load->blob_start};
    crypto_hash_sha256_final(&load->blob_hash, blob.sha256);
    crypto_hash_sha256_init(&load->blob_hash);
    load->blob_start += blob.size;
    memcpy(out->sha256, blob.sha256, SHA256_BYTES);
    out->size = blob.size;
    buffer_append(&load->blobs.tail, &blob, sizeof blob);
    return spool_spill(&load->blobs, load->err);
}

enum { SORT_RUN_MAX_BYTES = 64 << 20, SORT_RUN_MIN_EDITS = 4096, LOOK_AHEAD = 16 };

struct zone_stats {
    struct zone_set named, changed;
};

struct applier {
    struct load *load;
    struct change *change;
    struct error *err;
    const struct tag *const *tags;
    size_t column_count;
    struct load_totals totals;

    struct spool numbers; /* Of the records' objects. */
    struct buffer stats;  /* A struct zone_stats for each zone, up to the last record's. */
    struct spool_reader main, side;

    /* The current run. `orders` has a list for each column, of [object, 32 bits][index in `edits`,
     * 32 bits]. */
    struct arena arena;
    struct buffer edits;
    struct buffer *orders;
    struct buffer values;
};

static void start_reading(struct spool_reader *reader, const struct spool *spool)
{
    buffer_free(&reader->window);
    *reader = (struct spool_reader){spool};
}

static enum bq_status read_item(struct applier *applier, uint32_t *label, struct slice *bytes)
{
    const char *head;
    TRY(spool_read(&applier->main, 8, &head, applier->err));
    *label = load_u32(head);
    bytes->size = load_u32(head + 4);
    return spool_read(&applier->main, bytes->size, &bytes->data, applier->err);
}

static enum bq_status store_blob(struct applier *applier, const struct spooled_blob *spooled)
{
    struct view *view = applier->change->view;
    struct blob_record blob;
    TRY(blob_record_get(view->txn, spooled->sha256, &blob));
    bool is_new = !blob.serial;
    if (is_new)
        blob = (struct blob_record){++view->txn->head.last_serial, spooled->size};
    for (uint64_t offset = 0; offset < spooled->size; offset += CHUNK_SIZE) {
        uint64_t left = spooled->size - offset;
        struct slice chunk = {.size = left < CHUNK_SIZE ? (size_t)left : CHUNK_SIZE};
        TRY(spool_read(&applier->side, chunk.size, &chunk.data, applier->err));
        if (is_new)
            TRY(chunks_write(view->txn, blob.serial, offset, chunk));
        TRY(view_check_deadline(view));
    }
    return is_new ? blob_record_put(view->txn, spooled->sha256, blob) : BQ_OK;
}

static enum bq_status store_blobs(struct applier *applier)
{
    start_reading(&applier->main, &applier->load->blobs);
    start_reading(&applier->side, &applier->load->blob_bytes);
    while (spool_has_more(&applier->main)) {
        struct spooled_blob spooled;
        const char *bytes;
        TRY(spool_read(&applier->main, sizeof spooled, &bytes, applier->err));
        memcpy(&spooled, bytes, sizeof spooled);
        TRY(store_blob(applier, &spooled));
    }
    return BQ_OK;
}

static struct zone_stats *stats_of(const struct applier *applier, zone_number zone)
{
    return BUFFER_ITEMS(&applier->stats, struct zone_stats) + zone;
}

static enum bq_status note_object(struct applier *applier, object_number object)
{
    while (zone_of(object) >= BUFFER_COUNT(&applier->stats, struct zone_stats)) {
        struct zone_stats *stats = buffer_extend(&applier->stats, sizeof *stats);
        if (!stats)
            return fail_no_memory(applier->err);
        *stats = (struct zone_stats){0};
    }
    zone_set_add(&stats_of(applier, zone_of(object))->named, zone_offset(object));
    return BQ_OK;
}

static void count_objects(struct applier *applier)
{
    for (zone_number zone = 0; zone < BUFFER_COUNT(&applier->stats, struct zone_stats); zone++) {
        applier->totals.objects += zone_set_count(&stats_of(applier, zone)->named);
        applier->totals.changed += zone_set_count(&stats_of(applier, zone)->changed);
    }
}

static enum bq_status number_records(struct applier *applier)
{
    start_reading(&applier->main, &applier->load->ids);
    for (size_t done = 0; spool_has_more(&applier->main); done++) {
        uint32_t label;
        struct slice id;
        object_number object;
        TRY(read_item(applier, &label, &id));
        TRY((label ? ids_number : ids_find)(applier->change, id, &object));
        if (object != NO_OBJECT)
            TRY(note_object(applier, object));
        buffer_append(&applier->numbers.tail, &object, sizeof object);
        TRY(spool_spill(&applier->numbers, applier->err));
        if (done % 4096 == 0)
            TRY(view_check_deadline(applier->change->view));
    }
    return BQ_OK;
}

static struct value value_from(bool text, struct slice bytes)
{
    return text ? (struct value){.text = bytes}
                : (struct value){.integer = (int64_t)load_u64(bytes.data)};
}

static enum bq_status unpack_set(struct applier *applier, struct slice bytes, struct edit *edit)
{
    size_t added = load_u32(bytes.data), removed = load_u32(bytes.data + 4);
    applier->values.size = 0;
    struct value *values = buffer_extend(&applier->values, (added + removed) * sizeof *values);
    if (!values)
        return fail_no_memory(applier->err);
    const char *at = bytes.data + 8;
    for (size_t i = 0; i < added + removed; i++, at += 4 + load_u32(at))
        values[i] =
            value_from(type_holds_text(edit->tag->type), (struct slice){at + 4, load_u32(at)});
    edit->add = (struct values){values, added};
    edit->remove = (struct values){values + added, removed};
    return BQ_OK;
}

static enum bq_status add_to_run(struct applier *applier, object_number object, uint32_t label,
                                 struct slice bytes)
{
    uint32_t column = label % MAX_COLUMNS;
    if (column >= applier->column_count || !applier->tags[column])
        return fail(applier->err, BQ_INVALID_REQUEST, "A column has values but no tag.");
    struct edit edit = {.tag = applier->tags[column], .keep = label & KEEPS};
    if (layout_of(edit.tag->type) == LAYOUT_TEXT && !arena_keep(&applier->arena, &bytes))
        return fail_no_memory(applier->err);
    struct value only;
    if (label & IS_PLAIN) {
        only = value_from(type_holds_text(edit.tag->type), bytes);
        edit.add = (struct values){&only, 1};
    } else {
        TRY(unpack_set(applier, bytes, &edit));
    }
    uint64_t place = (uint64_t)object << 32 | BUFFER_COUNT(&applier->edits, struct row_edit);
    buffer_append(&applier->orders[column], &place, sizeof place);
    struct row_edit *rows = buffer_extend(&applier->edits, sizeof *rows);
    if (!rows || applier->orders[column].failed)
        return fail_no_memory(applier->err);
    applier->totals.values++;
    return row_edit_make(applier->change, &edit, &applier->arena, rows);
}

static enum bq_status apply_column(struct applier *applier, size_t column)
{
    uint64_t *order = BUFFER_ITEMS(&applier->orders[column], uint64_t);
    size_t count = BUFFER_COUNT(&applier->orders[column], uint64_t);
    const struct row_edit *edits = BUFFER_ITEMS(&applier->edits, struct row_edit);
    if (!sort_numbers(order, count, 4))
        return fail_no_memory(applier->err);
    for (size_t i = 0; i < count;) {
        zone_number zone = zone_of(order[i] >> 32);
        struct row_writer *writer;
        TRY(row_writer_begin(applier->change, applier->tags[column], zone, &writer));
        for (; i < count && zone_of(order[i] >> 32) == zone; i++) {
            if (i + 2 * LOOK_AHEAD < count) { /* One column's edits lie far apart. */
                __builtin_prefetch(&edits[(uint32_t)order[i + 2 * LOOK_AHEAD]].add);
                __builtin_prefetch(&edits[(uint32_t)order[i + 2 * LOOK_AHEAD]].keep);
                __builtin_prefetch(edits[(uint32_t)order[i + LOOK_AHEAD]].add.items);
            }
            TRY(row_writer_edit(writer, zone_offset(order[i] >> 32), &edits[(uint32_t)order[i]]));
        }
        TRY(row_writer_end(writer, &stats_of(applier, zone)->changed));
    }
    buffer_free(&applier->orders[column]);
    return BQ_OK;
}

static enum bq_status apply_run(struct applier *applier)
{
    for (size_t column = 0; column < applier->column_count; column++)
        TRY(apply_column(applier, column));
    applier->edits.size = 0;
    arena_reset(&applier->arena);
    return BQ_OK;
}

static enum bq_status apply_edits(struct applier *applier)
{
    start_reading(&applier->main, &applier->load->edits);
    start_reading(&applier->side, &applier->numbers);
    object_number object = 0;
    size_t in_zone = 0; /* Edits since the zone last changed. */
    for (; spool_has_more(&applier->main); in_zone++) {
        uint32_t label;
        struct slice bytes;
        TRY(read_item(applier, &label, &bytes));
        /* Input that is in order of object is best cut between zones. Shuffled input is cut only
         * when memory is full, since each run rewrites most blocks. */
        bool cut = applier->arena.size + applier->edits.size > SORT_RUN_MAX_BYTES;
        if (label & STARTS_RECORD) {
            const char *number;
            TRY(spool_read(&applier->side, sizeof object, &number, applier->err));
            if (zone_of(load_u32(number)) != zone_of(object)) {
                cut |= in_zone >= SORT_RUN_MIN_EDITS;
                in_zone = 0;
            }
            object = load_u32(number);
        }
        if (cut)
            TRY(apply_run(applier));
        if (object != NO_OBJECT)
            TRY(add_to_run(applier, object, label, bytes));
    }
    return apply_run(applier);
}

static enum bq_status apply(struct applier *applier)
{
    for (size_t column = 0; column < applier->column_count; column++)
        if (applier->tags[column])
            TRY(tag_check_write(applier->change->view, applier->tags[column]));
    if (load_end_record(applier->load) != BQ_OK)
        return (*applier->err = *applier->load->err).status;
    TRY(store_blobs(applier));
    TRY(number_records(applier));
    TRY(apply_edits(applier));
    count_objects(applier);
    return ids_write(applier->change);
}

enum bq_status load_apply(struct load *load, struct change *change, const struct tag *const *tags,
                          size_t column_count, struct load_totals *out)
{
    struct applier applier = {load, change, change->view->err, tags, column_count};
    applier.orders = calloc(column_count + 1, sizeof *applier.orders);
    if (!applier.orders)
        return fail_no_memory(applier.err);
    spool_init(&applier.numbers, load->directory);
    enum bq_status status = apply(&applier);
    *out = applier.totals;

    for (size_t column = 0; column < column_count; column++)
        buffer_free(&applier.orders[column]);
    free(applier.orders);
    spool_free(&applier.numbers);
    buffer_free(&applier.stats);
    buffer_free(&applier.main.window);
    buffer_free(&applier.side.window);
    buffer_free(&applier.edits);
    buffer_free(&applier.values);
    arena_free(&applier.arena);
    return status;
}
