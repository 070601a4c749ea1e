#include "storage/index/words.h"

#include "base/sort.h"
#include "storage/column/chunks.h"
#include "storage/index/presence.h"
#include "storage/index/text/postings.h"
#include "storage/index/words_check.h"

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

static enum bq_status check_one(struct check *check, void *state, const struct tag *tag)
{
    return words_check(check, &((struct words_update *)state)->builder, tag);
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
