#include "storage/write/row_writer.h"

#include <stdlib.h>

#include "storage/changelog/changelog.h"
#include "storage/column/blob_store.h"
#include "storage/column/chunks.h"
#include "storage/index/presence.h"

enum { BATCH_MAX_BYTES = 16 << 20, NO_OFFSET = ZONE_OBJECTS };

struct batch {
    struct change *change;
    const struct tag *tag;
    zone_number zone;
    struct column_reader reader;

    /* The rows of the objects that are to change. An old row's bytes are copied to the arena; if
     * they are a stub, its whole text follows them there. */
    struct buffer old, new;
    struct arena arena;
    struct zone_set pending;
    struct zone_set altered;

    /* The object being edited, whose rows end those buffers. */
    uint32_t offset;
    size_t old_start, new_start;
    bool unsorted; /* Its new rows have additions at their end. */
    struct buffer scratch;
};

static struct rows rows_from(const struct buffer *buffer, size_t start)
{
    struct rows all = rows_in(buffer);
    return (struct rows){start ? all.items + start : all.items, all.count - start};
}

static struct row whole_row(struct row row)
{
    if (row.apart)
        return (struct row){row.offset, .size = row_text_size(&row),
                            .bytes = row.bytes + STUB_SIZE};
    return row;
}

static enum bq_status copy_text(struct batch *batch, struct row *row)
{
    struct view *view = batch->change->view;
    struct slice bytes = row_bytes(row);
    if (row->apart) {
        buffer_clear(&batch->scratch);
        buffer_add(&batch->scratch, bytes);
        TRY(chunks_read(view, stub_serial(row), 0, row_text_size(row), &batch->scratch));
        bytes = buffer_slice(&batch->scratch);
    }
    if (!arena_keep(&batch->arena, &bytes))
        return fail_no_memory(view->err);
    row->bytes = bytes.data;
    return BQ_OK;
}

/* Reads the object's rows, as its old ones and, if asked, also as the start of its new ones. */
static enum bq_status open_object(struct batch *batch, uint32_t offset, bool keep)
{
    batch->offset = offset;
    batch->old_start = rows_in(&batch->old).count;
    batch->new_start = rows_in(&batch->new).count;
    uint32_t first, count;
    TRY(column_find(batch->change->view, &batch->reader, zone_start(batch->zone) + offset, &first,
                    &count));
    for (uint32_t i = 0; i < count; i++) {
        struct row row = block_row(&batch->reader.found.block, first + i);
        row.offset = (uint16_t)offset;
        if (batch->reader.column.layout == LAYOUT_TEXT)
            TRY(copy_text(batch, &row));
        buffer_append(&batch->old, &row, sizeof row);
        row = whole_row(row);
        if (keep)
            buffer_append(&batch->new, &row, sizeof row);
    }
    TRY(buffer_check(&batch->old, batch->change->view->err));
    return buffer_check(&batch->new, batch->change->view->err);
}

static enum bq_status settle_set(struct batch *batch)
{
    size_t count = rows_from(&batch->new, batch->new_start).count;
    if (batch->unsorted)
        count = rows_sort_distinct(batch->reader.column.layout,
                                   BUFFER_ITEMS(&batch->new, struct row) + batch->new_start, count);
    batch->unsorted = false;
    batch->new.size = (batch->new_start + count) * sizeof(struct row);
    if (count > SET_MAX_MEMBERS)
        return fail(batch->change->view->err, BQ_TOO_LARGE,
                    "A set of %.*s would have more than %d members.", SHOWN(batch->tag->path),
                    SET_MAX_MEMBERS);
    return BQ_OK;
}

/* Keeps the open object's rows only if they differ. */
static enum bq_status close_object(struct batch *batch)
{
    if (batch->offset == NO_OFFSET)
        return BQ_OK;
    TRY(settle_set(batch));
    struct rows old = rows_from(&batch->old, batch->old_start);
    struct rows new = rows_from(&batch->new, batch->new_start);
    bool same = old.count == new.count;
    for (size_t i = 0; same && i < old.count; i++) {
        struct row was = whole_row(old.items[i]);
        same = row_compare(batch->reader.column.layout, &was, &new.items[i]) == 0;
    }
    if (same) {
        batch->old.size = batch->old_start * sizeof(struct row);
        batch->new.size = batch->new_start * sizeof(struct row);
    } else {
        zone_set_add(&batch->pending, batch->offset);
    }
    batch->offset = NO_OFFSET;
    return BQ_OK;
}

/* Steps past the rows that come before `row`, appending them to `out` if there is one. True if it
 * then also steps past one that equals it. */
static bool pass(enum layout layout, struct rows *rows, const struct row *row, struct buffer *out)
{
    for (; rows->count; rows->items++, rows->count--) {
        int order = row_compare(layout, rows->items, row);
        if (order > 0)
            return false;
        if (order == 0) {
            *rows = (struct rows){rows->items + 1, rows->count - 1};
            return true;
        }
        if (out)
            buffer_append(out, rows->items, sizeof *row);
    }
    return false;
}

/* The open object's set, less `remove` and with `add`, in the scratch buffer. */
static enum bq_status edit_set(struct batch *batch, const struct row_edit *edit, struct rows *out)
{
    enum layout layout = batch->reader.column.layout;
    struct rows members = rows_from(&batch->new, batch->new_start);
    struct rows add = edit->add, remove = edit->remove;
    buffer_clear(&batch->scratch);
    for (size_t i = 0; i < members.count; i++) {
        const struct row *member = &members.items[i];
        if (pass(layout, &add, member, &batch->scratch) || !pass(layout, &remove, member, NULL))
            buffer_append(&batch->scratch, member, sizeof *member);
    }
    buffer_append(&batch->scratch, add.items, add.count * sizeof *add.items);
    *out = rows_in(&batch->scratch);
    return buffer_check(&batch->scratch, batch->change->view->err);
}

static void add_owners(struct rows rows, struct zone_set *set)
{
    for (size_t i = 0; i < rows.count; i++)
        zone_set_add(set, rows.items[i].offset);
}

static enum bq_status store(struct batch *batch)
{
    struct change *change = batch->change;
    struct view *view = change->view;
    struct rows old = rows_in(&batch->old), new = rows_in(&batch->new);
    struct zone_set had = {0}, has = {0}, gained = batch->pending, lost = batch->pending;
    add_owners(old, &had);
    add_owners(new, &has);
    zone_set_subtract(&gained, &had);
    zone_set_subtract(&lost, &has);

    change_revise(change);
    if (batch->tag->type == TYPE_BINARY)
        TRY(blobs_count_uses(view, batch->tag->number, old, new));
    for (size_t i = 0; i < new.count; i++)
        if (new.items[i].size > TEXT_INLINE_MAX)
            TRY(row_set_apart(view, BUFFER_ITEMS(&batch->new, struct row) + i, &batch->arena));
    TRY(log_replaced(change, batch->tag, batch->zone, &batch->pending, &batch->old));
    TRY(column_write(view, &batch->reader.column, batch->zone, &batch->pending, new));
    return presence_update(view, batch->tag, batch->zone, &gained, &lost);
}

static enum bq_status flush(struct batch *batch)
{
    if (!batch->change->rehearsal && (batch->old.size || batch->new.size))
        TRY(store(batch));
    zone_set_unite(&batch->altered, &batch->pending);
    zone_set_clear(&batch->pending);
    batch->old.size = batch->new.size = 0;
    arena_reset(&batch->arena);
    return view_check_deadline(batch->change->view);
}

enum bq_status batch_edit(struct batch *batch, uint32_t offset, const struct row_edit *edit)
{
    struct error *err = batch->change->view->err;
    /* An import may add to one set a member at a time, and a merge for each would be quadratic. */
    bool appends = offset == batch->offset && edit->keep && edit->add.count && !edit->remove.count;
    if (offset != batch->offset) {
        TRY(close_object(batch));
        if (batch->old.size + batch->new.size + batch->arena.size > BATCH_MAX_BYTES)
            TRY(flush(batch));
        TRY(open_object(batch, offset, edit->keep));
    }
    struct rows result = edit->add;
    if (edit->keep && !appends) {
        TRY(settle_set(batch));
        TRY(edit_set(batch, edit, &result));
    }
    if (!appends)
        batch->new.size = batch->new_start * sizeof(struct row);
    batch->unsorted = appends;
    struct row *rows = buffer_extend(&batch->new, result.count * sizeof *rows);
    if (!rows)
        return fail_no_memory(err);
    for (size_t i = 0; i < result.count; i++) {
        rows[i] = result.items[i];
        rows[i].offset = (uint16_t)offset;
    }
    bool overgrown = rows_from(&batch->new, batch->new_start).count > 2 * SET_MAX_MEMBERS;
    return overgrown ? settle_set(batch) : BQ_OK;
}

enum bq_status batch_begin(struct change *change, const struct tag *tag, zone_number zone,
                           struct batch **out)
{
    TRY(tag_check_write(change->view, tag));
    if (!change->batch)
        change->batch = calloc(1, sizeof *change->batch);
    struct batch *batch = *out = change->batch;
    if (!batch)
        return fail_no_memory(change->view->err);
    batch->change = change;
    batch->tag = tag;
    batch->zone = zone;
    batch->reader = (struct column_reader){column_in(TABLE_COLUMNS, tag)};
    batch->offset = NO_OFFSET;
    zone_set_clear(&batch->altered);
    return BQ_OK;
}

enum bq_status batch_end(struct batch *batch, struct zone_set *altered)
{
    TRY(close_object(batch));
    TRY(flush(batch));
    if (altered)
        zone_set_unite(altered, &batch->altered);
    return BQ_OK;
}

void batch_free(struct batch *batch)
{
    if (!batch)
        return;
    buffer_free(&batch->old);
    buffer_free(&batch->new);
    buffer_free(&batch->scratch);
    arena_free(&batch->arena);
    free(batch);
}
