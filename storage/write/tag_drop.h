/* tag_drop.h: undoing the drop of a tag. tag_drop.c also has the drop (storage/tag_definition.h).
 */
#pragma once
#include "storage/change.h"

/* As it was before `revision` dropped it, and under its old number, so with its history. Takes an
 * admin of its namespace. Fails with BQ_CONFLICT if that is gone, if the path has been taken, or if
 * its IRI has been; `force` gives up the IRI instead. */
enum bq_status tag_revive(struct change *change, uint64_t revision, const struct tag *tag,
                          bool force);
