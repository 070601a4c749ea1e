/* row_writer.h: applies edits of one tag in one zone, and stores them together.
 * This is the one place where values change: it writes the column and the change log, and tells the
 * indexes. */
#pragma once
#include "storage/column/column.h"
#include "storage/context/change.h"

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

/* A change has one row writer at a time. This checks the right to write the tag. */
enum bq_status row_writer_begin(struct change *change, const struct tag *tag, zone_number zone,
                                struct row_writer **out);

/* Offsets may repeat, but not fall. The edit's texts must last until the writer ends. */
enum bq_status row_writer_edit(struct row_writer *writer, uint32_t offset,
                               const struct row_edit *edit);

/* Stores what is left. `altered`, which may be NULL, gains the objects that are now different. */
enum bq_status row_writer_end(struct row_writer *writer, struct zone_set *altered);

void row_writer_free(struct row_writer *writer); /* Takes NULL. */
