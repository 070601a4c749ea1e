#include "storage/object_history.h"

#include "storage/index/history_index.h"

/* A position among the object's edits under one tag. The iterator merges one of these for each
 * tag. */
struct tag_cursor {
    const struct tag *tag;
    uint64_t revision; /* That of the next edit to give, or 0. */
};

struct object_history {
    struct view *view;
    object_number object;
    struct buffer numbers; /* Of the tags that it may have edits under. */
    struct tag_cursor *cursors;
    size_t count;
};

static enum bq_status add_cursor(struct object_history *history, tag_number number,
                                 uint64_t revision, struct slice path)
{
    struct tag_cursor *tag_cursor = &history->cursors[history->count];
    bool dropped;
    TRY(history_tag(history->view, number, &tag_cursor->tag, &dropped));
    if (!tag_cursor->tag)
        return BQ_OK;
    bool still_to_come = revision < UINT64_MAX && slice_compare(tag_cursor->tag->path, path) > 0;
    TRY(history_previous_change(history->view->txn, number, history->object,
                                revision + still_to_come, &tag_cursor->revision));
    history->count += tag_cursor->revision != 0;
    return BQ_OK;
}

enum bq_status object_history_open(struct view *view, object_number object, uint64_t revision,
                                   struct slice path, struct object_history **out)
{
    assert(!view->indexes_lag); /* See change_update_indexes. */
    struct object_history *history = *out = view_alloc(view, 1, sizeof *history);
    if (!history)
        return BQ_NO_MEMORY;
    *history = (struct object_history){view, object};
    if (object == NO_OBJECT)
        return BQ_OK;
    struct zone_set only = {0};
    zone_set_add(&only, zone_offset(object));
    TRY(view_own_buffer(view, &history->numbers));
    TRY(history_tags_since(view->txn, view->txn->head.expired, zone_of(object), &only,
                           &history->numbers));
    const uint64_t *numbers = BUFFER_ITEMS(&history->numbers, uint64_t);
    size_t count = BUFFER_COUNT(&history->numbers, uint64_t);
    history->cursors = view_alloc(view, count, sizeof *history->cursors);
    if (!history->cursors)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < count; i++)
        TRY(add_cursor(history, (tag_number)numbers[i], revision, path));
    return BQ_OK;
}

static bool comes_before(const struct tag_cursor *a, const struct tag_cursor *b)
{
    return a->revision != b->revision ? a->revision > b->revision
                                      : slice_compare(a->tag->path, b->tag->path) < 0;
}

enum bq_status object_history_next(struct object_history *history, struct revision *revision,
                                   const struct tag **tag)
{
    *tag = NULL;
    if (!history->count)
        return BQ_OK;
    struct tag_cursor *first = history->cursors;
    for (size_t i = 1; i < history->count; i++)
        if (comes_before(&history->cursors[i], first))
            first = &history->cursors[i];
    TRY(changelog_header_get(history->view->txn, first->revision, revision));
    *tag = first->tag;
    TRY(history_previous_change(history->view->txn, first->tag->number, history->object,
                                first->revision, &first->revision));
    if (!first->revision)
        *first = history->cursors[--history->count];
    return view_check_deadline(history->view);
}
