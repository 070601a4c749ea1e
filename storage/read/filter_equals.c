/* Filters for values in a list. Texts and links that few objects have are looked up at once;
 * common ones are left to a scan, or to the index a zone at a time. */
#include "base/intern.h"
#include "base/sort.h"
#include "storage/column/values.h"
#include "storage/history/past_cache.h"
#include "storage/index/equals.h"
#include "storage/object.h"
#include "storage/read/scan.h"

enum { LOOKUP_OBJECTS = 256, LOOKUP_OBJECTS_FOR_VALUE = 8, MAX_LOOKED_UP_TARGETS = 4096 };

struct digests {
    uint64_t *items;
    size_t count;
};

static size_t room_for_candidates(struct digests digests)
{
    return LOOKUP_OBJECTS + LOOKUP_OBJECTS_FOR_VALUE * digests.count;
}

static enum bq_status keep_found(struct view *view, struct buffer *found, const uint64_t **out,
                                 size_t *count)
{
    TRY(sort_distinct(found, 0, view->err));
    struct slice kept = buffer_slice(found);
    if (!arena_keep(&view->arena, &kept))
        return fail_no_memory(view->err);
    *out = (const void *)kept.data;
    *count = BUFFER_COUNT(found, uint64_t);
    return BQ_OK;
}

/* The index knows only the present, but gathered old rows have one of their own. */
static enum bq_status gather_old_candidates(struct filter *filter, struct digests digests,
                                            struct buffer *found)
{
    const struct old_rows *rows;
    TRY(past_cache_rows(filter->view, filter->tag, MANY_OBJECTS, &rows));
    if (!rows)
        return BQ_OK;
    buffer_clear(found);
    for (size_t i = 0; i < digests.count; i++) {
        old_rows_find(rows, (uint32_t)digests.items[i], found);
        if (BUFFER_COUNT(found, uint64_t) > room_for_candidates(digests))
            return BQ_OK;
    }
    return keep_found(filter->view, found, &filter->old_candidates, &filter->old_candidate_count);
}

/* Gives the filter its candidates, unless they are many. */
static enum bq_status gather_candidates(struct filter *filter, struct digests digests,
                                        struct buffer *found)
{
    struct view *view = filter->view;
    size_t room = room_for_candidates(digests);
    for (size_t i = 0; i < digests.count; i++) {
        uint32_t digest = (uint32_t)digests.items[i];
        object_number object;
        TRY(equals_first(view->txn, filter->tag->number, digest, 0, &object));
        for (; object != NO_OBJECT; room--) {
            if (!room)
                return BQ_OK;
            buffer_append(found, &(uint64_t){object}, sizeof(uint64_t));
            TRY(equals_next(view->txn, digest, &object));
        }
    }
    TRY(keep_found(view, found, &filter->candidates, &filter->candidate_count));
    filter->cost = COST_LOOKUP;
    return view->in_past && filter->tag != &id_tag ? gather_old_candidates(filter, digests, found)
                                                   : BQ_OK;
}

static enum bq_status look_up(struct filter *filter, struct digests digests)
{
    struct buffer found = {0};
    enum bq_status status = gather_candidates(filter, digests, &found);
    buffer_free(&found);
    return status;
}

static enum bq_status keep_candidates(struct filter *filter, zone_number zone, struct zone_set *set)
{
    struct zone_set listed = {0};
    zone_set_add_listed(&listed, zone, filter->candidates, filter->candidate_count);
    zone_set_intersect(set, &listed);
    return BQ_OK;
}

struct texts_scan {
    struct scan scan;
    bool caseless;
    struct slice only; /* Where there is one text; else they are in `texts`. */
    struct intern texts;
    struct digests digests;
};

static enum bq_status is_listed(struct scan *scan, const struct row *row, bool *out)
{
    const struct texts_scan *list = (const struct texts_scan *)scan;
    bool one = list->digests.count == 1;
    *out = false;
    if (one && !list->caseless && !type_is(scan->filter.tag->type, TRAIT_PACKED) &&
        row_text_size(row) != list->only.size)
        return BQ_OK;
    struct slice text;
    TRY(scan_text(scan, row, list->caseless, &text));
    *out = one ? slice_equal(text, list->only) : intern_find(&list->texts, text) != NULL;
    return BQ_OK;
}

static enum bq_status verify_candidates(struct filter *filter, zone_number zone,
                                        struct zone_set *set)
{
    TRY(keep_candidates(filter, zone, set));
    return scan_table((struct scan *)filter, TABLE_COLUMNS, zone, set);
}

static enum bq_status narrow_by_index(struct filter *filter, zone_number zone, struct zone_set *set)
{
    enum { ENTRIES_FOR_ONE_TEST = 16 };
    struct texts_scan *list = (struct texts_scan *)filter;
    object_number start = zone_start(zone), end = start + zone_set_end(set);
    object_number from = start + zone_set_next(set, 0);
    /* Where few objects are wanted and many have the value, testing those few is quicker. */
    size_t entries_left = (size_t)zone_set_count(set) * ENTRIES_FOR_ONE_TEST;
    struct zone_set hits = {0};
    for (size_t i = 0; i < list->digests.count && entries_left; i++) {
        uint32_t digest = (uint32_t)list->digests.items[i];
        object_number object;
        TRY(equals_first(filter->view->txn, filter->tag->number, digest, from, &object));
        while (--entries_left && object < end) {
            zone_set_add(&hits, object - start);
            TRY(equals_next(filter->view->txn, digest, &object));
        }
    }
    if (entries_left)
        zone_set_intersect(set, &hits);
    return scan_table(&list->scan, TABLE_COLUMNS, zone, set);
}

static void free_texts(void *texts)
{
    intern_free(texts);
}

static enum bq_status add_text(struct texts_scan *list, struct slice text, uint64_t *digest)
{
    struct view *view = list->scan.filter.view;
    struct slice folded = text;
    if (list->scan.filter.tag != &id_tag || list->caseless)
        TRY(scan_keep_folded(&list->scan, &folded));
    *digest = equals_hash(view->txn, folded);
    list->only = list->caseless ? folded : text;
    bool added;
    if (list->digests.count > 1 && !intern_add(&list->texts, list->only, &added))
        return fail_no_memory(view->err);
    return BQ_OK;
}

static enum bq_status choose_index(struct texts_scan *list)
{
    struct filter *filter = &list->scan.filter;
    if (filter->tag == &id_tag && list->caseless)
        return BQ_OK;
    TRY(look_up(filter, list->digests));
    if (filter->candidates) {
        filter->narrow_latest = verify_candidates;
        filter->index = "hash index";
        return BQ_OK;
    }
    /* A block of few distinct texts has a byte for each row, which scans as numbers do. */
    struct column column = column_in(TABLE_COLUMNS, filter->tag);
    struct found_block first;
    TRY(column_seek(filter->view->txn, &column, 0, &first));
    if (first.zone != NO_ZONE && first.block.encoding == ENCODING_CODED_TEXTS &&
        first.block.rows >= 16 * first.block.entries) {
        filter->cost = COST_NUMBERS;
    } else {
        filter->narrow_latest = narrow_by_index;
        filter->index = "hash index";
        filter->cost = COST_INDEX;
    }
    return BQ_OK;
}

static enum bq_status filter_texts(struct view *view, const struct tag *tag, struct values values,
                                   bool caseless, struct filter **out)
{
    struct texts_scan *list = scan_new(view, tag, sizeof *list);
    uint64_t *digests = view_alloc(view, values.count, sizeof *digests);
    if (!list || !digests || !arena_defer(&view->arena, free_texts, &list->texts))
        return fail_no_memory(view->err);
    list->scan.holds = is_listed;
    list->caseless = caseless;
    list->digests = (struct digests){digests, values.count};
    for (size_t i = 0; i < values.count; i++)
        TRY(add_text(list, values.items[i].text, &digests[i]));
    *out = &list->scan.filter;
    return choose_index(list);
}

/* Overwrites the targets with their keys. */
static enum bq_status filter_targets(struct view *view, const struct tag *tag,
                                     struct digests targets, struct filter **out)
{
    for (size_t i = 0; i < targets.count; i++)
        targets.items[i] = key_of_integer((int64_t)targets.items[i]);
    TRY(filter_keys(view, tag, targets.items, targets.count, out));
    TRY(look_up(*out, targets)); /* The low half of a key is still its target. */
    if ((*out)->candidates) {
        (*out)->narrow_latest = keep_candidates;
        (*out)->index = "link index";
    }
    return BQ_OK;
}

enum bq_status filter_one_of(struct view *view, const struct tag *tag, struct values values,
                             bool caseless, struct filter **out)
{
    if (layout_of(tag->type) == LAYOUT_TEXT)
        return filter_texts(view, tag, values, caseless, out);
    uint64_t *numbers = view_alloc(view, 2 * values.count, sizeof *numbers);
    if (!numbers)
        return BQ_NO_MEMORY;
    size_t count = 0;
    for (size_t i = 0; i < values.count; i++) {
        struct value value = values.items[i];
        if (tag->type == TYPE_LINK) {
            object_number target; /* Nothing links to NO_OBJECT. */
            TRY(object_find(view, value.text, &target));
            numbers[count++] = target;
            continue;
        }
        numbers[count++] = key_of_value(tag->type, value);
        if (type_holds_real(tag->type) && value.real == 0)
            numbers[count++] = key_of_float(-value.real);
    }
    if (tag->type == TYPE_LINK)
        return filter_targets(view, tag, (struct digests){numbers, count}, out);
    return filter_keys(view, tag, numbers, count, out);
}

struct links_scan {
    struct scan scan;
    const struct object_set *targets;
};

static enum bq_status leads_into(struct scan *scan, const struct row *row, bool *out)
{
    *out = object_set_has(((struct links_scan *)scan)->targets,
                          (object_number)integer_of_key(row->key));
    return BQ_OK;
}

enum bq_status filter_links_into(struct view *view, const struct tag *tag,
                                 const struct object_set *targets, struct filter **out)
{
    if (targets->count > MAX_LOOKED_UP_TARGETS) {
        struct links_scan *links = scan_new(view, tag, sizeof *links);
        if (!links)
            return BQ_NO_MEMORY;
        links->scan.holds = leads_into;
        links->scan.filter.cost = COST_INDEX;
        links->targets = targets;
        *out = &links->scan.filter;
        return BQ_OK;
    }
    struct digests listed = {view_alloc(view, targets->count, sizeof *listed.items)};
    if (!listed.items)
        return BQ_NO_MEMORY;
    for (zone_number zone = 0; zone < targets->zone_count; zone++)
        if (targets->zones[zone])
            FOR_EACH_OFFSET (offset, targets->zones[zone])
                listed.items[listed.count++] = zone_start(zone) + offset;
    return filter_targets(view, tag, listed, out);
}
