/* row_writer.h: applies edits of one tag in one zone, and stores them together.
 * This is the one place where values change: it writes the column and the change log, and tells the
 * indexes. */
#pragma once
#include "storage/context/change.h"
#include "storage/write/row_edit.h"

/* A change has one row writer at a time. This checks the right to write the tag. */
enum bq_status row_writer_begin(struct change *change, const struct tag *tag, zone_number zone,
                                struct row_writer **out);

/* Offsets may repeat, but not fall. The edit's texts must last until the writer ends. */
enum bq_status row_writer_edit(struct row_writer *writer, uint32_t offset,
                               const struct row_edit *edit);

/* Stores what is left. `altered`, which may be NULL, gains the objects that are now different. */
enum bq_status row_writer_end(struct row_writer *writer, struct zone_set *altered);

void row_writer_free(struct row_writer *writer); /* Takes NULL. */
