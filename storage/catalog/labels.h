/* labels.h: changes the description and the IRI of a namespace or a tag, and keeps every IRI
 * unique. */
#pragma once
#include "storage/catalog/schema_record.h"

/* Updates `labels`, which must not point into the store, for the caller to store. A wanted label
 * that is zeroed stays as it is. `owner` is the namespace's name, or the tag's path. */
enum bq_status labels_update(struct change *change, struct slice owner, struct labels *labels,
                             struct labels wanted);

/* Empties them, which frees the IRI for others. */
enum bq_status labels_clear(struct change *change, struct labels *labels);
