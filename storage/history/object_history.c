#include "storage/object_history.h"

#include "storage/index/history_index.h"

/* The edits under one tag. */
struct strand {
    const struct tag *tag;
    uint64_t revision; /* Of the next to be given, or 0. */
};

struct object_history {
    struct view *view;
    object_number object;
    struct buffer numbers; /* Of the tags that it may have edits under. */
    struct strand *strands;
    size_t count;
};

static enum bq_status add_strand(struct object_history *history, tag_number number,
                                 uint64_t revision, struct slice path)
{
    struct strand *strand = &history->strands[history->count];
    bool dropped;
    TRY(history_tag(history->view, number, &strand->tag, &dropped));
    if (!strand->tag)
        return BQ_OK;
    bool still_to_come = revision < UINT64_MAX && slice_compare(strand->tag->path, path) > 0;
    TRY(history_previous_change(history->view->txn, number, history->object,
                                revision + still_to_come, &strand->revision));
    history->count += strand->revision != 0;
    return BQ_OK;
}

enum bq_status object_history_open(struct view *view, object_number object, uint64_t revision,
                                   struct slice path, struct object_history **out)
{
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
    history->strands = view_alloc(view, count, sizeof *history->strands);
    if (!history->strands)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < count; i++)
        TRY(add_strand(history, (tag_number)numbers[i], revision, path));
    return BQ_OK;
}

static bool comes_before(const struct strand *a, const struct strand *b)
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
    struct strand *first = history->strands;
    for (size_t i = 1; i < history->count; i++)
        if (comes_before(&history->strands[i], first))
            first = &history->strands[i];
    TRY(changelog_header_get(history->view->txn, first->revision, revision));
    *tag = first->tag;
    TRY(history_previous_change(history->view->txn, first->tag->number, history->object,
                                first->revision, &first->revision));
    if (!first->revision)
        *first = history->strands[--history->count];
    return view_check_deadline(history->view);
}
