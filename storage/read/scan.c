#include "storage/read/scan.h"

#include "base/unicode.h"
#include "base/vector.h"
#include "storage/history/past_columns.h"
#include "storage/past.h"
#include "storage/read/existence.h"

enum {
    MASK_WORDS = BLOCK_MAX_ROWS / 64 + 1,
    ROWS_FOR_ONE_TEST = 400, /* Marking this many numbers costs about as much as testing one. */
    TEXTS_FOR_ONE_TEST = 3,
};

static enum bq_status test_each(struct scan *scan, const struct block *block,
                                const struct zone_set *wanted, struct zone_set *result)
{
    for (uint32_t offset = zone_set_next_before(wanted, block->first, block->last + 1);
         offset <= block->last;
         offset = zone_set_next_before(wanted, offset + 1, block->last + 1)) {
        uint32_t first, count = block_find(block, offset, &first);
        bool holds = false;
        for (uint32_t i = 0; i < count && !holds; i++) {
            struct row row = block_row(block, first + i);
            TRY(scan->holds(scan, &row, &holds));
        }
        if (holds)
            zone_set_add(result, offset);
    }
    return BQ_OK;
}

/* Turns a mask of a coded block's entries into one of its rows. */
static enum block_result spread_to_rows(const struct block *block, uint64_t *mask)
{
    uint64_t entries[MAX_CODED_ENTRIES / 64] = {0};
    size_t words = (block->entries + 63) / 64, count = vector->count_bits(mask, words);
    if (count == 0 || count == block->entries)
        return count ? HOLDS_FOR_ALL : HOLDS_FOR_NONE;
    memcpy(entries, mask, words * 8);
    if (count == 1) {
        size_t at = 0;
        while (!entries[at])
            at++;
        uint64_t code = at * 64 + (size_t)__builtin_ctzll(entries[at]);
        vector->mark_range(block->codes, 1, block->rows, code, code, mask);
        return HOLDS_FOR_MARKED;
    }
    memset(mask, 0, ((size_t)block->rows + 63) / 64 * 8);
    for (uint32_t row = 0; row < block->rows; row++) {
        unsigned char code = (unsigned char)block->codes[row];
        mask[row / 64] |= (entries[code / 64] >> (code % 64) & 1) << (row % 64);
    }
    return HOLDS_FOR_MARKED;
}

/* Tests a whole block, row by row if need be, so the outcome is never TEST_EACH_ROW. */
static enum bq_status mark_block(struct scan *scan, const struct block *block, uint64_t *mask,
                                 enum block_result *outcome)
{
    bool texts = block_holds_texts(block);
    uint32_t count = texts ? block->entries : block->rows;
    size_t mask_size = ((size_t)count + 63) / 64 * 8;
    if (texts)
        memset(mask, 0, mask_size);
    *outcome = scan->mark ? scan->mark(scan, block, mask) : TEST_EACH_ROW;
    if (*outcome == TEST_EACH_ROW) {
        *outcome = HOLDS_FOR_MARKED;
        memset(mask, 0, mask_size);
        for (uint32_t i = 0; i < count; i++) {
            struct row row = texts ? block_entry(block, i) : block_row(block, i);
            bool holds;
            TRY(scan->holds(scan, &row, &holds));
            mask[i / 64] |= (uint64_t)holds << (i % 64);
        }
    }
    if (*outcome == HOLDS_FOR_MARKED && block->encoding == ENCODING_CODED_TEXTS)
        *outcome = spread_to_rows(block, mask);
    return BQ_OK;
}

static bool few_are_wanted(const struct scan *scan, const struct block *block,
                           const struct zone_set *wanted)
{
    if (block->placement == PLACEMENT_SINGLE)
        return true;
    /* Nothing is gained by running a costly test on a value that nobody asks about. */
    if (scan->filter.cost == COST_CUSTOM && block->encoding == ENCODING_TEXTS)
        return true;
    size_t count = zone_set_count_range(wanted, block->first, block->last + 1);
    if (block->encoding == ENCODING_CODED_TEXTS)
        return count <= block->entries / 8 + block->rows / ROWS_FOR_ONE_TEST;
    bool slow = block->encoding == ENCODING_TEXTS || !scan->mark;
    return count * (slow ? TEXTS_FOR_ONE_TEST : ROWS_FOR_ONE_TEST) <= block->rows;
}

enum bq_status scan_column(struct scan *scan, const struct column *column, zone_number zone,
                           struct zone_set *set)
{
    struct view *view = scan->filter.view;
    assert(!view->indexes_lag); /* Nothing has been written since the filter was made. */
    struct column_walk walk = {*column, zone, set};
    const struct block *block = &walk.at.block;
    struct zone_set result = {0};
    uint64_t mask[MASK_WORDS] = {0};
    enum block_result outcome = HOLDS_FOR_MARKED; /* Of the block before. */
    for (bool found;;) {
        TRY(column_step(view->txn, &walk, &found));
        if (!found)
            break;
        if (block->placement == PLACEMENT_SINGLE) /* A zone of large sets may take long. */
            TRY(view_check_deadline(view));
        if (few_are_wanted(scan, block, set)) {
            TRY(test_each(scan, block, set, &result));
            continue;
        }
        if (outcome == HOLDS_FOR_MARKED)
            column_prefetch_next(&walk);
        TRY(mark_block(scan, block, mask, &outcome));
        if (outcome == HOLDS_FOR_ALL)
            block_add_all_owners(block, &result);
        else if (outcome == HOLDS_FOR_MARKED)
            block_add_owners(block, mask, &result);
    }
    zone_set_intersect(set, &result);
    return BQ_OK;
}

enum bq_status scan_table(struct scan *scan, enum table table, zone_number zone,
                          struct zone_set *set)
{
    struct column column = column_in(table, scan->filter.tag);
    return scan_column(scan, &column, zone, set);
}

static enum bq_status narrow_by_scan(struct filter *filter, zone_number zone, struct zone_set *set)
{
    return scan_table((struct scan *)filter, TABLE_COLUMNS, zone, set);
}

/* Collects the objects for which a scan held, over the columns that have their values. */
struct past_matches {
    struct scan *scan;
    zone_number zone;
    struct zone_set held;
};

static enum bq_status match_part(void *context, const struct column *old, struct zone_set *part)
{
    struct past_matches *matches = context;
    struct filter *filter = &matches->scan->filter;
    if (old && old->held && filter->old_candidates) {
        struct zone_set listed = {0};
        zone_set_add_listed(&listed, matches->zone, filter->old_candidates,
                            filter->old_candidate_count);
        zone_set_intersect(part, &listed);
    }
    TRY(old ? scan_column(matches->scan, old, matches->zone, part)
            : filter->narrow_latest(filter, matches->zone, part));
    zone_set_unite(&matches->held, part);
    return BQ_OK;
}

static enum bq_status scan_past(struct scan *scan, uint64_t revision, zone_number zone,
                                struct zone_set *set)
{
    struct past_matches matches = {scan, zone};
    TRY(past_columns(scan->filter.view, revision, scan->filter.tag, zone, set, match_part,
                     &matches));
    *set = matches.held;
    return BQ_OK;
}

enum bq_status filter_narrow_at(struct filter *filter, uint64_t revision, zone_number zone,
                                struct zone_set *set)
{
    struct view *view = filter->view;
    assert(filter->narrow_latest);
    if (filter->tag == &id_tag || revision >= view->txn->head.revision)
        return filter->narrow_latest(filter, zone, set);
    if (!filter->tag)
        return keep_existing_at(view, revision, zone, set);
    return filter->is_scan ? scan_past((struct scan *)filter, revision, zone, set)
                           : past_keep_owners(view, revision, filter->tag, zone, set);
}

enum bq_status filter_narrow_in_view(struct filter *filter, zone_number zone, struct zone_set *set)
{
    return filter_narrow_at(filter, view_revision(filter->view), zone, set);
}

static void free_room(void *argument)
{
    struct scan *scan = argument;
    buffer_free(&scan->text);
    buffer_free(&scan->folded);
}

void *scan_new(struct view *view, const struct tag *tag, size_t size)
{
    assert(!view->indexes_lag); /* See change_update_indexes. */
    struct scan *scan = view_alloc(view, 1, size);
    if (!scan || !arena_defer(&view->arena, free_room, scan)) {
        (void)fail_no_memory(view->err);
        return NULL;
    }
    bool texts = layout_of(tag->type) == LAYOUT_TEXT;
    scan->filter = (struct filter){view, tag, "column scan", texts ? COST_TEXT : COST_NUMBERS,
                                   filter_narrow_in_view};
    scan->filter.narrow_latest = narrow_by_scan;
    scan->filter.is_scan = true;
    return scan;
}

static enum bq_status fold(struct scan *scan, struct slice *text)
{
    TRY(view_spend(scan->filter.view, 1 + text->size / 64));
    buffer_clear(&scan->folded);
    unicode_fold(&scan->folded, *text);
    *text = buffer_slice(&scan->folded);
    return buffer_check(&scan->folded, scan->filter.view->err);
}

enum bq_status scan_text(struct scan *scan, const struct row *row, bool folded, struct slice *out)
{
    TRY(row_text(scan->filter.view->txn, row, &scan->text, out));
    *out = searched_text(scan->filter.tag->type, *out);
    return folded ? fold(scan, out) : BQ_OK;
}

enum bq_status scan_keep_folded(struct scan *scan, struct slice *text)
{
    struct view *view = scan->filter.view;
    TRY(fold(scan, text));
    return arena_keep(&view->arena, text) ? BQ_OK : fail_no_memory(view->err);
}
