#include "storage/past.h"

#include "base/sort.h"
#include "storage/column/values.h"
#include "storage/history.h"
#include "storage/index/directory.h"
#include "storage/index/history_index.h"
#include "storage/object.h"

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
