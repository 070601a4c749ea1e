/* load.h: a bulk load. Any number of checked records are gathered in scratch files, off the
 * writer's thread, and then applied as one change in bounded memory. A load belongs to one thread
 * at a time. */
#pragma once
#include "storage/change.h"

struct load;

/* `err` must outlive the load. It takes the errors of all but load_apply. */
enum bq_status load_open(struct store *store, struct error *err, struct load **out);
void load_close(struct load *load); /* Takes NULL. */

/* Starts a record. An id may come again: its later values win. */
enum bq_status load_record(struct load *load, struct slice id);

/* Gives the record an edit (change.h) of the tag that `column` will stand for, at most one for each
 * column. The edit's own tag is not used, since it may not exist yet. The values are copied. */
enum bq_status load_edit(struct load *load, uint32_t column, enum value_type type,
                         const struct edit *edit);

/* Adds a blob, piece by piece, for a binary value to name. The end fills in its hash and size. */
enum bq_status load_blob_append(struct load *load, struct slice bytes);
enum bq_status load_blob_end(struct load *load, struct binary *out);

struct load_totals {
    uint64_t objects; /* Distinct ids among the records that have an edit. */
    uint64_t values;  /* Edits, so a set counts once. */
    uint64_t changed; /* The objects that an edit altered. */
};

/* Applies all the records. `tags` gives the tag for each column, which must have the type that the
 * column's edits gave. It may be NULL for a column without edits. */
enum bq_status load_apply(struct load *load, struct change *change, const struct tag *const *tags,
                          size_t column_count, struct load_totals *out);
