#include "storage/write/row_edit.h"

#include <stdlib.h>

#include "storage/column/values.h"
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
