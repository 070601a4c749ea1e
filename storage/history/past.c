#include "storage/past.h"

#include <stdlib.h>

#include "base/sort.h"
#include "storage/column/values.h"
#include "storage/history.h"
#include "storage/index/directory.h"
#include "storage/index/history_index.h"

struct past {
    struct view *view;
    struct column_reader reader, ids;
    struct value_room room;
    struct buffer changed, tags;
};

enum bq_status past_check(struct view *view, uint64_t revision)
{
    TRY(history_check(view, revision));
    if (revision >= view->txn->head.purged)
        return BQ_OK;
    error_set(view->err, BQ_GONE, "Some of the history up to revision %ju has been purged.",
              (uintmax_t)view->txn->head.purged);
    return error_hint(view->err, "Start again from the present.");
}

uint64_t past_earliest(const struct view *view)
{
    uint64_t horizon = history_horizon(view);
    return horizon > view->txn->head.purged ? horizon : view->txn->head.purged;
}

/* A restore goes on from a much higher number, which has no record of its own. The numbers in
 * between may have been given by the store that was lost, to values that this one never had. */
static enum bq_status check_not_skipped(struct view *view, uint64_t revision)
{
    if (revision == view->txn->head.revision || revision == history_horizon(view))
        return BQ_OK;
    struct revision next;
    TRY(history_next(view, revision - 1, &next));
    if (next.number == revision || next.number == revision + 1)
        return BQ_OK;
    error_set(view->err, BQ_GONE, "Revision %ju is not in the backup that this store came from.",
              (uintmax_t)revision);
    return error_hint(view->err, "Use a revision that GET /v1/changes lists, or a datetime.");
}

enum bq_status view_rewind(struct view *view, uint64_t revision)
{
    assert(view->store && !view->in_past);
    TRY(past_check(view, revision));
    TRY(check_not_skipped(view, revision));
    view->in_past = revision < view->txn->head.revision;
    view->past_revision = revision;
    return BQ_OK;
}

static void free_past(void *argument)
{
    struct past *past = argument;
    value_room_free(&past->room);
    buffer_free(&past->changed);
    buffer_free(&past->tags);
}

enum bq_status past_open(struct view *view, struct past **out)
{
    struct past *past = *out = view_alloc(view, 1, sizeof *past);
    if (!past || !arena_defer(&view->arena, free_past, past))
        return fail_no_memory(view->err);
    past->view = view;
    return BQ_OK;
}

/* Points the reader at the column that holds the values which the object had at that revision. */
static enum bq_status select_column(struct past *past, uint64_t revision, const struct tag *tag,
                                    object_number object)
{
    assert(!past->view->indexes_lag); /* See change_update_indexes. */
    uint64_t replaced_at;
    TRY(history_next_change(past->view->txn, tag->number, object, revision, &replaced_at));
    struct column column = changelog_values_until(replaced_at, tag);
    if (!slice_equal(key_slice(&column.prefix), key_slice(&past->reader.column.prefix)))
        past->reader = (struct column_reader){column};
    return BQ_OK;
}

enum bq_status past_values(struct past *past, uint64_t revision, const struct tag *tag,
                           object_number object, struct values *out)
{
    *out = (struct values){0};
    if (object == NO_OBJECT)
        return BQ_OK;
    TRY(select_column(past, revision, tag, object));
    return values_read(past->view->txn, tag->type, &past->reader, &past->ids, object, &past->room,
                       out);
}

static enum bq_status add_if_carried(struct past *past, uint64_t revision, tag_number number,
                                     object_number object)
{
    const struct tag *tag;
    uint32_t first, count;
    TRY(tag_by_number(past->view, number, &tag));
    if (!tag)
        return BQ_OK;
    TRY(select_column(past, revision, tag, object));
    TRY(column_find(past->view->txn, &past->reader, object, &first, &count));
    if (count)
        buffer_append(&past->tags, &tag, sizeof tag);
    return BQ_OK;
}

enum bq_status past_tags(struct past *past, uint64_t revision, object_number object,
                         struct tag_list *out)
{
    *out = (struct tag_list){0};
    if (object == NO_OBJECT)
        return BQ_OK;
    struct view *view = past->view;
    assert(!view->indexes_lag);
    struct zone_set only = {0};
    zone_set_add(&only, zone_offset(object));
    TRY(history_tags_since(view->txn, revision, zone_of(object), &only, &past->changed));
    const uint64_t *changed = BUFFER_ITEMS(&past->changed, uint64_t);
    size_t count = BUFFER_COUNT(&past->changed, uint64_t);
    buffer_clear(&past->tags);
    for (size_t i = 0; i < count; i++)
        TRY(add_if_carried(past, revision, (tag_number)changed[i], object));

    struct directory_walk walk = {.group = object / 64};
    do {
        TRY(directory_step(view->txn, &walk));
        const struct tag *tag = NULL;
        if (walk.tag && walk.objects >> object % 64 & 1 && !numbers_have(changed, count, walk.tag))
            TRY(tag_by_number(view, walk.tag, &tag));
        if (tag)
            buffer_append(&past->tags, &tag, sizeof tag);
    } while (walk.tag);
    TRY(buffer_check(&past->tags, view->err));
    *out = (struct tag_list){BUFFER_ITEMS(&past->tags, const struct tag *),
                             BUFFER_COUNT(&past->tags, const struct tag *)};
    tag_list_sort(*out);
    return BQ_OK;
}

/* past_split finds the revisions that replaced some objects' values. If few revisions have
 * followed, it reads the touch of each from the change log. Otherwise it joins the objects with the
 * history index, seeking in each to the other's next offset. */

struct replacement {
    uint64_t revision;
    uint32_t offset;
};

struct split {
    struct view *view;
    uint64_t revision;
    tag_number tag;
    zone_number zone;
    struct zone_set remaining; /* The objects that are in no part yet. */
    past_visit *visit;
    void *context;
    struct buffer listed; /* Each object's first replacement, of those indexed by offset. */
};

static enum bq_status visit_part(struct split *split, uint64_t revision, struct zone_set *part)
{
    zone_set_intersect(part, &split->remaining);
    zone_set_subtract(&split->remaining, part);
    TRY(view_check_deadline(split->view));
    return zone_set_is_empty(part) ? BQ_OK : split->visit(split->context, revision, part);
}

static enum bq_status visit_touch(struct split *split, uint64_t revision)
{
    struct zone_set part;
    TRY(changelog_touched(split->view->txn, revision, split->tag, split->zone, &part));
    return visit_part(split, revision, &part);
}

static int compare_revisions(const void *left, const void *right)
{
    const struct replacement *a = left, *b = right;
    return (a->revision > b->revision) - (a->revision < b->revision);
}

static enum bq_status list_replacements(struct split *split)
{
    for (uint32_t offset = 0; (offset = zone_set_next(&split->remaining, offset)) < ZONE_OBJECTS;) {
        struct history_entry found;
        TRY(history_seek(split->view->txn, split->zone,
                         (struct history_entry){offset, split->tag, split->revision + 1}, &found));
        if (found.offset == offset && found.tag == split->tag)
            buffer_append(&split->listed, &(struct replacement){found.revision, offset},
                          sizeof(struct replacement));
        offset = found.offset > offset ? found.offset : offset + 1;
    }
    TRY(buffer_check(&split->listed, split->view->err));
    if (split->listed.size)
        qsort(split->listed.data, BUFFER_COUNT(&split->listed, struct replacement),
              sizeof(struct replacement), compare_revisions);
    return BQ_OK;
}

static enum bq_status split_by_index(struct split *split)
{
    TRY(list_replacements(split));
    const struct replacement *listed = BUFFER_ITEMS(&split->listed, struct replacement);
    size_t count = BUFFER_COUNT(&split->listed, struct replacement), used = 0;
    for (uint64_t bulk = split->revision;
         bulk != UINT64_MAX && !zone_set_is_empty(&split->remaining);) {
        struct history_entry found;
        TRY(history_seek(split->view->txn, split->zone,
                         (struct history_entry){ANY_OFFSET, split->tag, bulk + 1}, &found));
        bulk = found.tag == split->tag ? found.revision : UINT64_MAX;
        while (used < count && listed[used].revision < bulk) {
            uint64_t revision = listed[used].revision;
            struct zone_set part = {0};
            for (; used < count && listed[used].revision == revision; used++)
                zone_set_add(&part, listed[used].offset);
            TRY(visit_part(split, revision, &part));
        }
        if (bulk != UINT64_MAX)
            TRY(visit_touch(split, bulk));
    }
    return BQ_OK;
}

static enum bq_status split_by_changelog(struct split *split)
{
    uint64_t last = split->view->txn->head.revision;
    for (uint64_t revision = split->revision;
         revision < last && !zone_set_is_empty(&split->remaining);)
        TRY(visit_touch(split, ++revision));
    return BQ_OK;
}

enum bq_status past_split(struct view *view, uint64_t revision, const struct tag *tag,
                          zone_number zone, const struct zone_set *objects, past_visit *visit,
                          void *context)
{
    assert(!view->indexes_lag);
    struct split split = {view, revision, tag->number, zone, *objects, visit, context};
    enum bq_status status = history_prefers_changelog(view->txn, revision, objects)
                                ? split_by_changelog(&split)
                                : split_by_index(&split);
    buffer_free(&split.listed);
    TRY(status);
    return zone_set_is_empty(&split.remaining) ? BQ_OK : visit(context, 0, &split.remaining);
}
