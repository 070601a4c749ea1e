#include "storage/read/object.h"

#include "storage/column/chunks.h"
#include "storage/column/values.h"
#include "storage/history/past_columns.h"
#include "storage/index/directory.h"
#include "storage/index/equals.h"
#include "storage/past.h"
#include "storage/tag.h"

_Static_assert((int)READ_AHEAD_OBJECTS <= (int)MAX_FETCHES, "one fetch must cover them");

struct rows_ahead {
    struct fetch *rows;
    size_t used, count;
    uint64_t writes;
};

struct tag_reader {
    struct rows_ahead ahead;
    struct fetch *room_ahead; /* For many objects. */
    struct column_reader column;
    struct column_reader *old; /* Only in a view of the past. */
    struct value_room room;
    struct tag_reader *next;
};

/* What a view keeps from one read of an object to the next. */
struct object_scratch {
    struct column_reader ids;
    struct rows_ahead ids_ahead;
    struct buffer long_id;
    struct buffer tags;
    struct number_map readers;
    struct tag_reader *first_reader;
    struct past *past; /* Only in a view of the past. */
};

static void free_scratch(void *argument)
{
    struct object_scratch *scratch = argument;
    for (struct tag_reader *reader = scratch->first_reader; reader; reader = reader->next)
        value_room_free(&reader->room);
    buffer_free(&scratch->long_id);
    buffer_free(&scratch->tags);
}

static enum bq_status need_scratch(struct view *view)
{
    if (view->objects)
        return BQ_OK;
    struct object_scratch *scratch = ARENA_NEW(&view->arena, struct object_scratch);
    if (!scratch || !arena_defer(&view->arena, free_scratch, scratch))
        return fail_no_memory(view->err);
    view->objects = scratch;
    return BQ_OK;
}

/* What was read ahead for the object. NULL if nothing was, or it has several rows or a long
 * text. */
static const struct fetch *take_ahead(const struct view *view, struct rows_ahead *ahead,
                                      object_number object)
{
    for (size_t i = ahead->used; i < ahead->count && ahead->writes == view->txn->writes; i++) {
        const struct fetch *fetched = &ahead->rows[i];
        if (fetched->object != object)
            continue;
        ahead->used = i + 1;
        return fetched->count <= 1 && !fetched->row.apart ? fetched : NULL;
    }
    return NULL;
}

enum bq_status view_id_row(struct view *view, object_number object, struct row *out)
{
    TRY(need_scratch(view));
    return id_row(view->txn, &view->objects->ids, object, out);
}

enum bq_status object_id(struct view *view, object_number object, struct slice *out)
{
    const struct fetch *fetched =
        view->objects ? take_ahead(view, &view->objects->ids_ahead, object) : NULL;
    if (fetched && fetched->count) {
        *out = row_bytes(&fetched->row);
        return BQ_OK;
    }
    struct row row;
    TRY(view_id_row(view, object, &row));
    return row_text(view->txn, &row, &view->objects->long_id, out);
}

enum bq_status object_tags(struct view *view, object_number object, struct tag_list *out)
{
    *out = (struct tag_list){0};
    if (object == NO_OBJECT)
        return BQ_OK;
    TRY(need_scratch(view));
    if (view->in_past && !view->objects->past)
        TRY(past_open(view, &view->objects->past));
    if (view->in_past)
        return past_tags(view->objects->past, view->past_revision, object, out);
    struct buffer *tags = &view->objects->tags;
    buffer_clear(tags);
    struct directory_walk walk = {.group = object / 64};
    do {
        tag_number before = walk.tag;
        TRY(directory_step(view->txn, &walk));
        if (walk.tag && walk.tag <= before)
            return fail_damaged(view, "the directory of tags");
        const struct tag *tag = NULL;
        if (walk.tag && walk.objects >> object % 64 & 1)
            TRY(tag_by_number(view, walk.tag, &tag));
        if (tag)
            buffer_append(tags, &tag, sizeof tag);
    } while (walk.tag);
    TRY(buffer_check(tags, view->err));
    *out = (struct tag_list){BUFFER_ITEMS(tags, const struct tag *),
                             BUFFER_COUNT(tags, const struct tag *)};
    tag_list_sort(*out);
    return BQ_OK;
}

static enum bq_status add_reader(struct view *view, const struct tag *tag, struct tag_reader **out)
{
    TRY(need_scratch(view));
    struct object_scratch *scratch = view->objects;
    struct tag_reader *reader = ARENA_NEW(&view->arena, struct tag_reader);
    if (reader && view->in_past && !(reader->old = ARENA_NEW(&view->arena, struct column_reader)))
        return fail_no_memory(view->err);
    if (!reader || !number_map_put(&scratch->readers, &view->arena, tag->number, reader))
        return fail_no_memory(view->err);
    reader->column.column = column_in(TABLE_COLUMNS, tag);
    reader->next = scratch->first_reader;
    *out = scratch->first_reader = reader;
    return BQ_OK;
}

static enum bq_status find_reader(struct view *view, const struct tag *tag, struct tag_reader **out)
{
    *out = view->objects ? number_map_get(&view->objects->readers, tag->number) : NULL;
    return *out ? BQ_OK : add_reader(view, tag, out);
}

enum bq_status object_values(struct view *view, const struct tag *tag, object_number object,
                             struct values *out)
{
    struct tag_reader *reader;
    TRY(find_reader(view, tag, &reader));
    struct column_reader *rows = &reader->column;
    if (view->in_past)
        TRY(past_choose_reader(view, tag, object, &reader->column, reader->old, &rows));
    /* Only the latest values are read ahead. */
    const struct fetch *fetched = take_ahead(view, &reader->ahead, object);
    if (!fetched || rows == reader->old)
        return values_read(view->txn, tag->type, rows, &view->objects->ids, object, &reader->room,
                           out);
    reader->room.only = reader->column.column.layout == LAYOUT_TEXT
                            ? (struct value){.text = row_bytes(&fetched->row)}
                            : value_of_key(tag->type, fetched->row.key);
    *out = (struct values){&reader->room.only, fetched->count};
    return BQ_OK;
}

enum bq_status objects_read_ahead(struct view *view, const struct tag *tag,
                                  const object_number *objects, size_t count)
{
    assert(count <= READ_AHEAD_OBJECTS);
    if (tag->type == TYPE_LINK) /* Most of the wait is for their targets' ids. */
        return BQ_OK;
    struct tag_reader *reader;
    TRY(find_reader(view, tag, &reader));
    if (!reader->room_ahead)
        reader->room_ahead = view_alloc(view, READ_AHEAD_OBJECTS, sizeof *reader->room_ahead);
    if (!reader->room_ahead)
        return BQ_NO_MEMORY;
    struct rows_ahead *ahead = tag == &id_tag ? &view->objects->ids_ahead : &reader->ahead;
    *ahead = (struct rows_ahead){reader->room_ahead, .writes = view->txn->writes};
    for (size_t i = 0; i < count; i++)
        ahead->rows[i] = (struct fetch){&reader->column.column, objects[i]};
    TRY(column_fetch(view->txn, ahead->rows, count));
    ahead->count = count;
    return BQ_OK;
}

enum bq_status object_read_ahead(struct view *view, object_number object, struct tag_list tags)
{
    size_t count = tags.count < MAX_FETCHES ? tags.count : MAX_FETCHES;
    struct tag_reader *readers[MAX_FETCHES];
    struct fetch *fetches = view_alloc(view, count, sizeof *fetches);
    if (!fetches)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < count; i++) {
        TRY(find_reader(view, tags.items[i], &readers[i]));
        fetches[i] = (struct fetch){&readers[i]->column.column, object};
    }
    TRY(column_fetch(view->txn, fetches, count));
    for (size_t i = 0; i < count; i++)
        if (tags.items[i]->type != TYPE_LINK)
            readers[i]->ahead = (struct rows_ahead){&fetches[i], 0, 1, view->txn->writes};
    return BQ_OK;
}

enum bq_status object_find(struct view *view, struct slice id, object_number *out)
{
    uint32_t digest = equals_hash(view->txn, id);
    TRY(equals_first(view->txn, TAG_IDS, digest, 0, out));
    while (*out != NO_OBJECT) {
        struct slice stored;
        TRY(object_id(view, *out, &stored));
        if (slice_equal(stored, id))
            break;
        TRY(equals_next(view->txn, digest, out));
    }
    return BQ_OK;
}

enum bq_status objects_with_tag(struct view *view, const struct tag *tag, uint64_t *out)
{
    return past_count_owners(view, tag, out);
}
