/* past_split finds the revisions that replaced some objects' values. If few revisions have
 * followed, it reads the touch of each from the change log. Otherwise it joins the objects with the
 * history index, seeking in each to the other's next offset. */
#include <stdlib.h>

#include "storage/index/history_index.h"
#include "storage/past.h"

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
