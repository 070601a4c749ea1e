/* row_edit.h: an edit in the terms of a column. */
#pragma once
#include "storage/change.h"
#include "storage/column/column.h"

/* An edit with its values turned into rows. These are ascending and distinct, none is a stub, and
 * their offsets are unused. */
struct row_edit {
    struct rows add;
    struct rows remove;
    bool keep;
};

/* Numbers the targets of the links that it adds. The rows live in the arena, and point at the
 * edit's own texts. */
enum bq_status row_edit_make(struct change *change, const struct edit *edit, struct arena *arena,
                             struct row_edit *out);

/* Sorts the rows by value, drops repeats, and returns how many are left. None may be a stub. */
size_t rows_sort_distinct(enum layout layout, struct row *rows, size_t count);

/* Compares two rows by value. Neither may be a stub. */
static inline int row_compare(enum layout layout, const struct row *a, const struct row *b)
{
    return layout == LAYOUT_TEXT ? slice_compare(row_bytes(a), row_bytes(b))
                                 : (a->key > b->key) - (a->key < b->key);
}
