/* tag_drop.h: undoes the drop of a tag. The drop itself is declared in storage/tag_definition.h. */
#pragma once
#include "storage/change.h"

/* Restores the tag's definition as it was before `revision` dropped it. The tag keeps its number,
 * and so its history. Takes an admin of its namespace. Fails with BQ_CONFLICT if the namespace is
 * gone, or if the tag's path or IRI has been taken since; with `force` the tag loses its IRI
 * instead. */
enum bq_status tag_revive(struct change *change, uint64_t revision, const struct tag *tag,
                          bool force);
