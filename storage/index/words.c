#include "storage/index/words.h"

#include "base/sort.h"
#include "storage/column/chunks.h"
#include "storage/index/presence.h"
#include "storage/index/text/postings.h"
#include "storage/index/text/postings_build.h"

enum { FRESH_MAX_OBJECTS = 128, FRESH_MAX_BYTES = 128 << 10, POSTINGS_MAX_BYTES = 32 << 20 };

struct words_update {
    struct postings_builder builder;
    struct buffer rows, copies;
    struct arena arena;
};

/* Builds the postings of the walk's next objects, until it ends or they pass POSTINGS_MAX_BYTES. */
static enum bq_status gather_postings(struct txn *txn, struct words_update *update,
                                      struct column_walk *walk)
{
    update->builder.postings.size = 0;
    do {
        TRY(column_take_rows(txn, walk, &update->rows));
        struct rows rows = rows_in(&update->rows);
        for (size_t i = 0; i < rows.count; i++) {
            if (update->builder.postings.size > POSTINGS_MAX_BYTES &&
                (i == 0 || rows.items[i].offset != rows.items[i - 1].offset)) {
                walk->from = rows.items[i].offset;
                return postings_builder_finish(txn, &update->builder);
            }
            TRY(postings_builder_add(txn, &update->builder, walk->column.type, &rows.items[i]));
        }
    } while (update->rows.size);
    return postings_builder_finish(txn, &update->builder);
}

/* Gives the stale objects their postings, and empties the zone's fresh column. */
static enum bq_status merge(struct txn *txn, struct words_update *update, const struct tag *tag,
                            zone_number zone, const struct zone_set *stale)
{
    struct zone_set kept;
    TRY(presence_read(txn, tag, zone, &kept));
    zone_set_subtract(&kept, stale);
    TRY(vocabulary_begin(txn, &update->builder.vocabulary, tag->number));
    struct column_walk walk = {column_in(TABLE_COLUMNS, tag), zone, stale};
    while (walk.from < ZONE_OBJECTS) {
        TRY(gather_postings(txn, update, &walk));
        uint64_t *postings = BUFFER_ITEMS(&update->builder.postings, uint64_t);
        size_t count = BUFFER_COUNT(&update->builder.postings, uint64_t);
        if (!sort_numbers(postings, count, 4))
            return fail_no_memory(txn->err);
        TRY(vocabulary_write(txn, &update->builder.vocabulary));
        TRY(postings_merge(txn, tag->number, zone, &kept, postings, count));
        TRY(txn_progress(txn));
        zone_set_fill(&kept, 0, ZONE_OBJECTS);
    }
    struct column fresh = column_in(TABLE_FRESH, tag);
    return column_write(txn, &fresh, zone, &kept, (struct rows){0});
}

/* Adds the sizes of the walk's texts to `bytes`, and stops once that passes FRESH_MAX_BYTES. With
 * `copy` it also appends the rows to `copies`; a copied stub shares its chunks with the
 * original. */
static enum bq_status measure_rows(struct txn *txn, struct words_update *update,
                                   struct column_walk walk, bool copy, size_t *bytes)
{
    do {
        TRY(column_take_rows(txn, &walk, &update->rows));
        struct rows rows = rows_in(&update->rows);
        for (size_t i = 0; i < rows.count && *bytes <= FRESH_MAX_BYTES; i++) {
            struct row row = rows.items[i];
            struct slice text = row_bytes(&row);
            struct rows copies = rows_in(&update->copies);
            if (copies.count && row.offset < copies.items[copies.count - 1].offset)
                return fail_damaged(txn, "a block of values");
            *bytes += row_text_size(&row) + 2;
            if (copy && !arena_keep(&update->arena, &text))
                return fail_no_memory(txn->err);
            row.bytes = text.data;
            if (copy)
                buffer_append(&update->copies, &row, sizeof row);
        }
    } while (update->rows.size && *bytes <= FRESH_MAX_BYTES);
    return buffer_check(&update->copies, txn->err);
}

static enum bq_status follow(struct txn *txn, void *state, const struct index_delta *delta)
{
    struct words_update *update = state;
    const struct tag *tag = delta->tag;
    const struct zone_set *changed = delta->objects;
    zone_number zone = delta->zone;
    struct column fresh = column_in(TABLE_FRESH, tag);
    struct zone_set stale, others = {0};
    TRY(column_add_owners(txn, &fresh, zone, &others));
    zone_set_subtract(&others, changed);
    TRY(presence_read(txn, tag, zone, &stale));
    zone_set_intersect(&stale, changed);
    zone_set_unite(&stale, &others);
    if (zone_set_count(&stale) > FRESH_MAX_OBJECTS)
        return merge(txn, update, tag, zone, &stale);

    size_t bytes = 0;
    update->copies.size = 0;
    arena_reset(&update->arena);
    TRY(measure_rows(txn, update, (struct column_walk){fresh, zone, &others}, false, &bytes));
    TRY(measure_rows(txn, update,
                     (struct column_walk){column_in(TABLE_COLUMNS, tag), zone, changed}, true,
                     &bytes));
    if (bytes > FRESH_MAX_BYTES)
        return merge(txn, update, tag, zone, &stale);
    return column_write(txn, &fresh, zone, changed, rows_in(&update->copies));
}

static void free_state(void *state)
{
    struct words_update *update = state;
    postings_builder_free(&update->builder);
    buffer_free(&update->rows);
    buffer_free(&update->copies);
    arena_free(&update->arena);
}

static bool covers(const struct tag *tag)
{
    return tag->number != TAG_IDS && words_cover(tag->type);
}

/* The rest of this file compares a tag's word index with its texts. Postings of objects that are
 * fresh, or that have lost the tag, are out of date by design, and so are words that no text has
 * any more. */

/* Steps through the blocks of an index's column, whose rows replace those in `check->rows`. It
 * gives NO_ZONE at the end. */
static enum bq_status read_next_block(struct check *check, const struct column *column,
                                      object_number *from, zone_number *zone)
{
    struct key key = key_u32(column->prefix, *from);
    struct entry entry;
    struct block block;
    TRY(kv_seek(check->view->txn, column->table, key_slice(&key), column->prefix.size, &entry));
    *zone = NO_ZONE;
    if (!entry.key.data)
        return BQ_OK;
    object_number last = entry.key.size == key.size ? load_be32(entry.key.data + 4) : NO_OBJECT;
    if (last == NO_OBJECT || !block_parse(entry.record, &block) ||
        !block_is_sound(&block, LAYOUT_TEXT) || block.last != zone_offset(last) ||
        last - (block.last - block.first) < *from ||
        (column->table == TABLE_VOCABULARY &&
         (block.encoding != ENCODING_TEXTS || block.placement != PLACEMENT_DENSE)))
        return fail_check(check, "A block of the index %s cannot be read.",
                          kv_table_name(column->table));
    *zone = zone_of(last);
    *from = last + 1;
    check->visited[column->table]++;
    buffer_clear(&check->rows);
    block_decode(&block, &check->rows);
    return buffer_check(&check->rows, check->view->err);
}

/* The two forms of the vocabulary must list the same words, numbered from 1 without a gap. */
static enum bq_status check_vocabulary(struct check *check, const struct tag *tag)
{
    struct column column = column_in(TABLE_VOCABULARY, tag);
    uint64_t sum = 0, count = 0;
    object_number from = UNLISTED_WORD + 1;
    for (zone_number zone;;) {
        TRY(read_next_block(check, &column, &from, &zone));
        if (zone == NO_ZONE)
            break;
        struct rows rows = rows_in(&check->rows);
        for (size_t i = 0; i < rows.count; i++, count++)
            sum += check_hash(zone_start(zone) + rows.items[i].offset, rows.items[i].apart,
                              row_bytes(&rows.items[i]));
    }
    struct slice prefix = key_slice(&column.prefix);
    struct entry entry;
    TRY(kv_seek(check->view->txn, TABLE_WORDS, prefix, prefix.size, &entry));
    while (entry.key.data) {
        word_number number = entry.record.size == sizeof number ? load_u32(entry.record.data) : 0;
        sum -= check_hash(number, false, slice_after(entry.key, prefix.size));
        check->visited[TABLE_WORDS]++;
        TRY(kv_next(check->view->txn, TABLE_WORDS, prefix, &entry));
    }
    return sum == 0 && count + 1 == from
               ? BQ_OK
               : fail_check(check, "The indexes vocabulary and words do not agree.");
}

static uint64_t hash_row(zone_number zone, const struct row *row)
{
    return check_hash(zone_start(zone) + row->offset, row->apart, row_bytes(row));
}

static enum bq_status sum_fresh(struct check *check, const struct tag *tag, uint64_t *sum)
{
    struct column column = column_in(TABLE_FRESH, tag);
    object_number from = 0;
    for (zone_number zone;;) {
        TRY(read_next_block(check, &column, &from, &zone));
        if (zone == NO_ZONE)
            return BQ_OK;
        struct rows rows = rows_in(&check->rows);
        for (size_t i = 0; i < rows.count; i++)
            *sum += hash_row(zone, &rows.items[i]);
    }
}

struct zone_sums {
    struct zone_set posted; /* The objects that the postings answer for. */
    uint64_t postings;
};

/* Adds the postings of one object, each once. */
static enum bq_status add_postings(struct check *check, struct postings_builder *builder,
                                   struct zone_sums *sums)
{
    TRY(postings_builder_finish(check->view->txn, builder));
    struct buffer *postings = &builder->postings;
    TRY(sort_distinct(postings, 4, check->view->err));
    for (size_t i = 0; i < BUFFER_COUNT(postings, uint64_t); i++)
        sums->postings += check_hash(BUFFER_ITEMS(postings, uint64_t)[i], 0, S(""));
    postings->size = 0;
    return builder->vocabulary.unwritten.size
               ? fail_check(check, "The index vocabulary lacks a word.")
               : BQ_OK;
}

static enum bq_status sum_texts(struct check *check, struct postings_builder *builder,
                                const struct tag *tag, zone_number zone, struct zone_sums *sums,
                                uint64_t *fresh_sum)
{
    struct column fresh = column_in(TABLE_FRESH, tag);
    struct zone_set fresh_objects = {0};
    TRY(column_add_owners(check->view->txn, &fresh, zone, &fresh_objects));
    struct column_walk walk = {column_in(TABLE_COLUMNS, tag), zone, zone_set_all()};
    do {
        TRY(column_take_rows(check->view->txn, &walk, &check->rows));
        struct rows rows = rows_in(&check->rows);
        for (const struct row *row = rows.items; rows.count; rows.count--, row++) {
            if (zone_set_has(&fresh_objects, row->offset)) {
                *fresh_sum -= hash_row(zone, row);
                continue;
            }
            zone_set_add(&sums->posted, row->offset);
            TRY(postings_builder_add(check->view->txn, builder, tag->type, row));
            if (rows.count == 1 || row[1].offset != row->offset)
                TRY(add_postings(check, builder, sums));
        }
    } while (check->rows.size);
    return BQ_OK;
}

static bool subtract_set(void *context, word_number word, struct slice packed)
{
    struct zone_sums *sums = context;
    struct zone_set set;
    if (!zone_set_unpack(&set, packed))
        return false;
    FOR_EACH_OFFSET (offset, &set) {
        if (zone_set_has(&sums->posted, offset))
            sums->postings -= check_hash(posting_of(word, offset), 0, S(""));
    }
    return true;
}

/* The first zone, from `from` on, in which the tag has values or postings. */
static enum bq_status next_zone(struct view *view, const struct tag *tag, zone_number from,
                                zone_number *out)
{
    struct column column = column_in(TABLE_COLUMNS, tag);
    struct key key = key_pair(tag->number, from);
    struct found_block block;
    struct entry page;
    TRY(column_seek(view->txn, &column, zone_start(from), &block));
    TRY(kv_seek(view->txn, TABLE_POSTINGS, key_slice(&key), column.prefix.size, &page));
    zone_number posted = page.key.size >= key.size ? load_be32(page.key.data + 4) : NO_ZONE;
    *out = posted < block.zone && posted <= zone_of(view_object_limit(view)) ? posted : block.zone;
    return BQ_OK;
}

static enum bq_status check_one(struct check *check, void *state, const struct tag *tag)
{
    struct postings_builder *builder = &((struct words_update *)state)->builder;
    uint64_t fresh_sum = 0;
    TRY(check_vocabulary(check, tag));
    TRY(sum_fresh(check, tag, &fresh_sum));
    TRY(vocabulary_begin(check->view->txn, &builder->vocabulary, tag->number));
    for (zone_number zone = 0;; zone++) {
        TRY(next_zone(check->view, tag, zone, &zone));
        if (zone == NO_ZONE)
            break;
        struct zone_sums sums = {0};
        TRY(sum_texts(check, builder, tag, zone, &sums, &fresh_sum));
        TRY(postings_each(check->view->txn, tag->number, zone, subtract_set, &sums,
                          &check->visited[TABLE_POSTINGS]));
        check_agreement(check, TABLE_POSTINGS, sums.postings == 0);
    }
    check_agreement(check, TABLE_FRESH, fresh_sum == 0);
    return BQ_OK;
}

static enum bq_status check_all(struct check *check, void *state)
{
    return index_check_tags(&words_index, check, state, check_one);
}

/* It needs no `retract`: whatever it lists for a changed object is overridden or merged away. */
const struct index words_index = {
    .tables = {TABLE_VOCABULARY, TABLE_WORDS, TABLE_POSTINGS, TABLE_FRESH},
    .table_count = 4,
    .covers = covers,
    .deferred = true,
    .keyed_by_tag = true,
    .state_size = sizeof(struct words_update),
    .free_state = free_state,
    .follow = follow,
    .rebuild = index_rebuild_from_columns,
    .check = check_all,
};
