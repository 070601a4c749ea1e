/* row_edit.h: an edit in the terms of a column. */
#pragma once
#include "storage/change.h"
#include "storage/column/column.h"

/* The rows are ascending and distinct, none is apart, and their offsets mean nothing. */
struct row_edit {
    struct rows add;
    struct rows remove;
    bool keep;
};

/* Numbers the targets of the links that it adds. The rows live in the arena, and point at the
 * edit's own texts. */
enum bq_status row_edit_make(struct change *change, const struct edit *edit, struct arena *arena,
                             struct row_edit *out);

/* Gives how many are left. None may be apart. */
size_t rows_sort_distinct(enum layout layout, struct row *rows, size_t count);

/* For rows that are not apart. */
static inline int row_compare(enum layout layout, const struct row *a, const struct row *b)
{
    return layout == LAYOUT_TEXT ? slice_compare(row_bytes(a), row_bytes(b))
                                 : (a->key > b->key) - (a->key < b->key);
}
