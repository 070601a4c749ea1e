/* ids.h: gives ids their numbers. For storage/ only.
 * The ids are a column like any other, and the way back is their entry in the equals index. */
#pragma once
#include "storage/column/column.h"
#include "storage/context/change.h"

/* An object's row in the column of ids. The reader starts zeroed. */
enum bq_status id_row(struct view *view, struct column_reader *reader, object_number object,
                      struct row *out);

/* Like object_find, but it also knows the numbers that the change has yet to write. */
enum bq_status ids_find(struct change *change, struct slice id, object_number *out);

/* Finds the id's number, or gives it the next. */
enum bq_status ids_number(struct change *change, struct slice id, object_number *out);

/* Stores the new ids, unless the change is a dry run. */
enum bq_status ids_write(struct change *change);
