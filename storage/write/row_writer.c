#include "storage/write/row_writer.h"

#include <stdlib.h>

#include "storage/changelog/changelog.h"
#include "storage/column/blob_store.h"
#include "storage/column/chunks.h"
#include "storage/column/values.h"
#include "storage/index/indexes.h"
#include "storage/write/ids.h"

static int compare_texts(const void *a, const void *b)
{
    return row_compare(LAYOUT_TEXT, a, b);
}

static int compare_keys(const void *a, const void *b)
{
    return row_compare(LAYOUT_INTEGER, a, b);
}

size_t rows_sort_distinct(enum layout layout, struct row *rows, size_t count)
{
    if (count < 2)
        return count;
    qsort(rows, count, sizeof *rows, layout == LAYOUT_TEXT ? compare_texts : compare_keys);
    size_t kept = 1;
    for (size_t i = 1; i < count; i++)
        if (row_compare(layout, &rows[kept - 1], &rows[i]))
            rows[kept++] = rows[i];
    return kept;
}

static enum bq_status make_rows(struct change *change, const struct tag *tag, struct values values,
                                bool adding, struct arena *arena, struct rows *out)
{
    *out = (struct rows){0};
    if (!values.count)
        return BQ_OK;
    struct row *rows = arena_array(arena, values.count, sizeof *rows);
    if (!rows)
        return fail_no_memory(change->view->err);
    enum layout layout = layout_of(tag->type);
    for (size_t i = 0; i < values.count; i++) {
        struct value value = values.items[i];
        if (tag->type == TYPE_LINK) {
            object_number target; /* One that is NO_OBJECT removes nothing. */
            TRY((adding ? ids_number : ids_find)(change, value.text, &target));
            value.integer = target;
        }
        if (layout == LAYOUT_FLOAT && tag->many && value.real == 0)
            value.real = 0; /* A set cannot hold both zeros. */
        if (layout == LAYOUT_TEXT)
            rows[i] = (struct row){.size = (uint32_t)value.text.size, .bytes = value.text.data};
        else
            rows[i].key = key_of_value(tag->type, value);
    }
    *out = (struct rows){rows, rows_sort_distinct(layout, rows, values.count)};
    return BQ_OK;
}

enum bq_status row_edit_make(struct change *change, const struct edit *edit, struct arena *arena,
                             struct row_edit *out)
{
    const struct tag *tag = edit->tag;
    if (!tag->many && (edit->keep || edit->add.count > 1))
        return fail(change->view->err, BQ_TYPE_MISMATCH, "The tag %.*s holds one value, not a set.",
                    SHOWN(tag->path));
    out->keep = edit->keep;
    TRY(make_rows(change, tag, edit->add, true, arena, &out->add));
    return make_rows(change, tag, edit->remove, false, arena, &out->remove);
}

enum { PENDING_MAX_BYTES = 16 << 20, NO_OFFSET = ZONE_OBJECTS };

struct row_writer {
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

static enum bq_status copy_text(struct row_writer *writer, struct row *row)
{
    struct view *view = writer->change->view;
    struct slice bytes = row_bytes(row);
    if (row->apart) {
        buffer_clear(&writer->scratch);
        buffer_add(&writer->scratch, bytes);
        TRY(chunks_read(view->txn, stub_serial(row), 0, row_text_size(row), &writer->scratch));
        bytes = buffer_slice(&writer->scratch);
    }
    if (!arena_keep(&writer->arena, &bytes))
        return fail_no_memory(view->err);
    row->bytes = bytes.data;
    return BQ_OK;
}

/* Reads the object's rows, as its old ones and, if asked, also as the start of its new ones. */
static enum bq_status open_object(struct row_writer *writer, uint32_t offset, bool keep)
{
    writer->offset = offset;
    writer->old_start = rows_in(&writer->old).count;
    writer->new_start = rows_in(&writer->new).count;
    uint32_t first, count;
    TRY(column_find(writer->change->view->txn, &writer->reader, zone_start(writer->zone) + offset,
                    &first, &count));
    for (uint32_t i = 0; i < count; i++) {
        struct row row = block_row(&writer->reader.found.block, first + i);
        row.offset = (uint16_t)offset;
        if (writer->reader.column.layout == LAYOUT_TEXT)
            TRY(copy_text(writer, &row));
        buffer_append(&writer->old, &row, sizeof row);
        row = whole_row(row);
        if (keep)
            buffer_append(&writer->new, &row, sizeof row);
    }
    TRY(buffer_check(&writer->old, writer->change->view->err));
    return buffer_check(&writer->new, writer->change->view->err);
}

static enum bq_status sort_set(struct row_writer *writer)
{
    size_t count = rows_from(&writer->new, writer->new_start).count;
    if (writer->unsorted)
        count =
            rows_sort_distinct(writer->reader.column.layout,
                               BUFFER_ITEMS(&writer->new, struct row) + writer->new_start, count);
    writer->unsorted = false;
    writer->new.size = (writer->new_start + count) * sizeof(struct row);
    if (count > SET_MAX_MEMBERS)
        return fail(writer->change->view->err, BQ_TOO_LARGE,
                    "A set of %.*s would have more than %d members.", SHOWN(writer->tag->path),
                    SET_MAX_MEMBERS);
    return BQ_OK;
}

/* Ends the edits of the open object. Its rows are dropped if the new ones equal the old. */
static enum bq_status close_object(struct row_writer *writer)
{
    if (writer->offset == NO_OFFSET)
        return BQ_OK;
    TRY(sort_set(writer));
    struct rows old = rows_from(&writer->old, writer->old_start);
    struct rows new = rows_from(&writer->new, writer->new_start);
    bool same = old.count == new.count;
    for (size_t i = 0; same && i < old.count; i++) {
        struct row was = whole_row(old.items[i]);
        same = row_compare(writer->reader.column.layout, &was, &new.items[i]) == 0;
    }
    if (same) {
        writer->old.size = writer->old_start * sizeof(struct row);
        writer->new.size = writer->new_start * sizeof(struct row);
    } else {
        zone_set_add(&writer->pending, writer->offset);
    }
    writer->offset = NO_OFFSET;
    return BQ_OK;
}

/* Skips the rows that come before `row`, and appends them to `out` unless that is NULL. If the next
 * row equals `row`, it skips that too and returns true. */
static bool skip_through(enum layout layout, struct rows *rows, const struct row *row,
                         struct buffer *out)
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
static enum bq_status edit_set(struct row_writer *writer, const struct row_edit *edit,
                               struct rows *out)
{
    enum layout layout = writer->reader.column.layout;
    struct rows members = rows_from(&writer->new, writer->new_start);
    struct rows add = edit->add, remove = edit->remove;
    buffer_clear(&writer->scratch);
    for (size_t i = 0; i < members.count; i++) {
        const struct row *member = &members.items[i];
        if (skip_through(layout, &add, member, &writer->scratch) ||
            !skip_through(layout, &remove, member, NULL))
            buffer_append(&writer->scratch, member, sizeof *member);
    }
    buffer_append(&writer->scratch, add.items, add.count * sizeof *add.items);
    *out = rows_in(&writer->scratch);
    return buffer_check(&writer->scratch, writer->change->view->err);
}

static void add_owners(struct rows rows, struct zone_set *set)
{
    for (size_t i = 0; i < rows.count; i++)
        zone_set_add(set, rows.items[i].offset);
}

static enum bq_status store_pending(struct row_writer *writer)
{
    struct change *change = writer->change;
    struct view *view = change->view;
    struct rows old = rows_in(&writer->old), new = rows_in(&writer->new);
    struct zone_set had = {0}, has = {0}, gained = writer->pending, lost = writer->pending;
    add_owners(old, &had);
    add_owners(new, &has);
    zone_set_subtract(&gained, &had);
    zone_set_subtract(&lost, &has);

    const struct index_delta delta = {.revision = change_revise(change),
                                      .tag = writer->tag,
                                      .zone = writer->zone,
                                      .objects = &writer->pending,
                                      .gained = &gained,
                                      .lost = &lost};
    TRY(indexes_before_write(change, &delta));
    if (writer->tag->type == TYPE_BINARY)
        TRY(blobs_count_uses(view->txn, writer->tag->number, old, new));
    for (size_t i = 0; i < new.count; i++)
        if (new.items[i].size > TEXT_INLINE_MAX)
            TRY(row_set_apart(view->txn, BUFFER_ITEMS(&writer->new, struct row) + i,
                              &writer->arena));
    TRY(changelog_replaced(view->txn, delta.revision, writer->tag, writer->zone, &writer->pending,
                           &writer->old));
    TRY(column_write(view->txn, &writer->reader.column, writer->zone, &writer->pending, new));
    return indexes_after_write(change, &delta);
}

static enum bq_status flush(struct row_writer *writer)
{
    if (!writer->change->dry_run && (writer->old.size || writer->new.size))
        TRY(store_pending(writer));
    zone_set_unite(&writer->altered, &writer->pending);
    zone_set_clear(&writer->pending);
    writer->old.size = writer->new.size = 0;
    arena_reset(&writer->arena);
    return view_check_deadline(writer->change->view);
}

enum bq_status row_writer_edit(struct row_writer *writer, uint32_t offset,
                               const struct row_edit *edit)
{
    struct error *err = writer->change->view->err;
    assert(offset < ZONE_OBJECTS && (writer->offset == NO_OFFSET || offset >= writer->offset));
    /* An import may add to one set a member at a time, and a merge for each would be quadratic. */
    bool appends = offset == writer->offset && edit->keep && edit->add.count && !edit->remove.count;
    if (offset != writer->offset) {
        TRY(close_object(writer));
        if (writer->old.size + writer->new.size + writer->arena.size > PENDING_MAX_BYTES)
            TRY(flush(writer));
        TRY(open_object(writer, offset, edit->keep));
    }
    struct rows result = edit->add;
    if (edit->keep && !appends) {
        TRY(sort_set(writer));
        TRY(edit_set(writer, edit, &result));
    }
    if (!appends)
        writer->new.size = writer->new_start * sizeof(struct row);
    writer->unsorted = appends;
    struct row *rows = buffer_extend(&writer->new, result.count * sizeof *rows);
    if (!rows)
        return fail_no_memory(err);
    for (size_t i = 0; i < result.count; i++) {
        rows[i] = result.items[i];
        rows[i].offset = (uint16_t)offset;
    }
    bool overgrown = rows_from(&writer->new, writer->new_start).count > 2 * SET_MAX_MEMBERS;
    return overgrown ? sort_set(writer) : BQ_OK;
}

enum bq_status row_writer_begin(struct change *change, const struct tag *tag, zone_number zone,
                                struct row_writer **out)
{
    TRY(tag_check_write(change->view, tag));
    if (!change->row_writer)
        change->row_writer = calloc(1, sizeof *change->row_writer);
    struct row_writer *writer = *out = change->row_writer;
    if (!writer)
        return fail_no_memory(change->view->err);
    writer->change = change;
    writer->tag = tag;
    writer->zone = zone;
    writer->reader = (struct column_reader){column_in(TABLE_COLUMNS, tag)};
    writer->offset = NO_OFFSET;
    zone_set_clear(&writer->altered);
    return BQ_OK;
}

enum bq_status row_writer_end(struct row_writer *writer, struct zone_set *altered)
{
    TRY(close_object(writer));
    TRY(flush(writer));
    if (altered)
        zone_set_unite(altered, &writer->altered);
    return BQ_OK;
}

void row_writer_free(struct row_writer *writer)
{
    if (!writer)
        return;
    buffer_free(&writer->old);
    buffer_free(&writer->new);
    buffer_free(&writer->scratch);
    arena_free(&writer->arena);
    free(writer);
}
