/* ids.h: gives ids their numbers.
 * The column of ids leads from a number to its id, and the equals index from an id to its
 * number. */
#pragma once
#include "storage/context/change.h"

/* Like object_find, but it also knows the numbers that the change has yet to write. */
enum bq_status ids_find(struct change *change, struct slice id, object_number *out);

/* Finds the id's number, or gives it the next. */
enum bq_status ids_number(struct change *change, struct slice id, object_number *out);

/* Stores the new ids, unless the change is a dry run. */
enum bq_status ids_write(struct change *change);
