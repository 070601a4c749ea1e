#include "storage/past.h"

#include "base/sort.h"
#include "storage/column/values.h"
#include "storage/history.h"
#include "storage/index/directory.h"
#include "storage/index/history_index.h"
#include "storage/object.h"
#include "storage/read/scan.h"

struct past {
    struct view *view;
    struct column_reader reader;
    struct value_room room;
    struct buffer changed, tags;
};

enum bq_status past_check(struct view *view, uint64_t revision)
{
    TRY(history_check(view, revision));
    if (revision >= view->head.purged)
        return BQ_OK;
    error_set(view->err, BQ_GONE, "Some of the history up to revision %ju has been purged.",
              (uintmax_t)view->head.purged);
    return error_hint(view->err, "Start again from the present.");
}

uint64_t past_earliest(const struct view *view)
{
    uint64_t horizon = history_horizon(view);
    return horizon > view->head.purged ? horizon : view->head.purged;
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

/* Points the reader at the column that holds what the object had. */
static enum bq_status aim(struct past *past, uint64_t revision, const struct tag *tag,
                          object_number object)
{
    uint64_t replaced_at;
    TRY(history_next_change(past->view, tag->number, object, revision, &replaced_at));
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
    TRY(aim(past, revision, tag, object));
    return values_read(past->view, tag->type, &past->reader, object, &past->room, out);
}

static enum bq_status add_if_carried(struct past *past, uint64_t revision, tag_number number,
                                     object_number object)
{
    const struct tag *tag;
    uint32_t first, count;
    TRY(tag_by_number(past->view, number, &tag));
    if (!tag)
        return BQ_OK;
    TRY(aim(past, revision, tag, object));
    TRY(column_find(past->view, &past->reader, object, &first, &count));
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
    TRY(history_tags_since(view, revision, zone_of(object), &only, &past->changed));
    const uint64_t *changed = BUFFER_ITEMS(&past->changed, uint64_t);
    size_t count = BUFFER_COUNT(&past->changed, uint64_t);
    buffer_clear(&past->tags);
    for (size_t i = 0; i < count; i++)
        TRY(add_if_carried(past, revision, (tag_number)changed[i], object));

    struct directory_walk walk = {.group = object / 64};
    do {
        TRY(directory_step(view, &walk));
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

/* Gathers, part by part, the objects for which a filter held; or, without one, that had the tag. */
struct gathering {
    struct view *view;
    const struct tag *tag;
    struct filter *filter;
    zone_number zone;
    struct zone_set held;
};

static enum bq_status gather_part(void *context, uint64_t replaced_at, struct zone_set *part)
{
    struct gathering *gathering = context;
    struct filter *filter = gathering->filter;
    struct column column = changelog_values_until(replaced_at, gathering->tag);
    if (filter && !replaced_at) {
        TRY(filter->narrow(filter, gathering->zone, part));
    } else if (filter && filter->is_scan) {
        TRY(scan_column((struct scan *)filter, &column, gathering->zone, part));
    } else {
        struct zone_set owners = {0};
        struct column_walk walk = {column, gathering->zone, part};
        for (bool found = true; found;) {
            TRY(column_step(gathering->view, &walk, &found));
            if (found)
                block_add_all_owners(&walk.at.block, &owners);
        }
        zone_set_intersect(part, &owners);
    }
    zone_set_unite(&gathering->held, part);
    return BQ_OK;
}

/* An object existed if it still has a tag that has not changed since, or had one that has. */
static enum bq_status keep_existing_at(struct view *view, uint64_t revision, zone_number zone,
                                       struct zone_set *set, struct buffer *tags)
{
    TRY(history_tags_since(view, revision, zone, set, tags));
    const uint64_t *changed = BUFFER_ITEMS(tags, uint64_t);
    size_t count = BUFFER_COUNT(tags, uint64_t);
    struct gathering gathering = {view, .zone = zone, .held = *set};
    TRY(directory_keep_carrying(view, zone, changed, count, &gathering.held));
    zone_set_subtract(set, &gathering.held);
    for (size_t i = 0; i < count && !zone_set_is_empty(set); i++) {
        TRY(tag_by_number(view, (tag_number)changed[i], &gathering.tag));
        if (gathering.tag)
            TRY(past_split(view, revision, gathering.tag, zone, set, gather_part, &gathering));
        zone_set_subtract(set, &gathering.held);
    }
    *set = gathering.held;
    return BQ_OK;
}

enum bq_status filter_narrow_at(struct filter *filter, uint64_t revision, zone_number zone,
                                struct zone_set *set)
{
    struct view *view = filter->view;
    if (filter->tag == &id_tag || revision >= view->head.revision)
        return filter->narrow(filter, zone, set);
    if (!filter->tag) {
        struct buffer tags = {0};
        enum bq_status status = keep_existing_at(view, revision, zone, set, &tags);
        buffer_free(&tags);
        return status;
    }
    struct gathering gathering = {view, filter->tag, filter, zone};
    TRY(past_split(view, revision, filter->tag, zone, set, gather_part, &gathering));
    *set = gathering.held;
    return BQ_OK;
}
