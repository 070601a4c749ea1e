/* row_writer.h: edits of one tag in one zone, stored together. For storage/ only.
 * This is the one place where values change: it writes the column, the log and the directory. */
#pragma once
#include "storage/context/change_state.h"
#include "storage/write/row_edit.h"

/* A change has one batch at a time. This checks the right to write the tag. */
enum bq_status batch_begin(struct change *change, const struct tag *tag, zone_number zone,
                           struct batch **out);

/* Offsets may repeat, but not fall. The edit's texts must last until the batch ends. */
enum bq_status batch_edit(struct batch *batch, uint32_t offset, const struct row_edit *edit);

/* Stores what is left. `altered`, which may be NULL, gains the objects that are now different. */
enum bq_status batch_end(struct batch *batch, struct zone_set *altered);

void batch_free(struct batch *batch); /* Takes NULL. */
