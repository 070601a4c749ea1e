#include "storage/object_history.h"

#include "storage/index/history_index.h"

/* The edits under one tag. */
struct strand {
    const struct tag *tag;
    uint64_t revision; /* Of the next to be given, or 0. */
};

struct trail {
    struct view *view;
    object_number object;
    struct buffer numbers; /* Of the tags that it may have edits under. */
    struct strand *strands;
    size_t count;
};

static enum bq_status add_strand(struct trail *trail, tag_number number, uint64_t revision,
                                 struct slice path)
{
    struct strand *strand = &trail->strands[trail->count];
    bool dropped;
    TRY(history_tag(trail->view, number, &strand->tag, &dropped));
    if (!strand->tag)
        return BQ_OK;
    bool still_to_come = revision < UINT64_MAX && slice_compare(strand->tag->path, path) > 0;
    TRY(history_previous_change(trail->view, number, trail->object, revision + still_to_come,
                                &strand->revision));
    trail->count += strand->revision != 0;
    return BQ_OK;
}

enum bq_status trail_open(struct view *view, object_number object, uint64_t revision,
                          struct slice path, struct trail **out)
{
    struct trail *trail = *out = view_alloc(view, 1, sizeof *trail);
    if (!trail)
        return BQ_NO_MEMORY;
    *trail = (struct trail){view, object};
    if (object == NO_OBJECT)
        return BQ_OK;
    struct zone_set only = {0};
    zone_set_add(&only, zone_offset(object));
    TRY(view_own_buffer(view, &trail->numbers));
    TRY(history_tags_since(view, view->head.forgotten, zone_of(object), &only, &trail->numbers));
    const uint64_t *numbers = BUFFER_ITEMS(&trail->numbers, uint64_t);
    size_t count = BUFFER_COUNT(&trail->numbers, uint64_t);
    trail->strands = view_alloc(view, count, sizeof *trail->strands);
    if (!trail->strands)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < count; i++)
        TRY(add_strand(trail, (tag_number)numbers[i], revision, path));
    return BQ_OK;
}

static bool comes_before(const struct strand *a, const struct strand *b)
{
    return a->revision != b->revision ? a->revision > b->revision
                                      : slice_compare(a->tag->path, b->tag->path) < 0;
}

enum bq_status trail_next(struct trail *trail, struct revision *revision, const struct tag **tag)
{
    *tag = NULL;
    if (!trail->count)
        return BQ_OK;
    struct strand *first = trail->strands;
    for (size_t i = 1; i < trail->count; i++)
        if (comes_before(&trail->strands[i], first))
            first = &trail->strands[i];
    TRY(log_header_get(trail->view, first->revision, revision));
    *tag = first->tag;
    TRY(history_previous_change(trail->view, first->tag->number, trail->object, first->revision,
                                &first->revision));
    if (!first->revision)
        *first = trail->strands[--trail->count];
    return view_check_deadline(trail->view);
}
