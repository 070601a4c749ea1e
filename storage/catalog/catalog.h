/* catalog.h: the small records that describe the store: users, tokens, namespaces and tags.
 * For storage/ only. Keys are at most 511 bytes. Every write is logged with the record it
 * replaces, and gives the change a revision; writing what is already there does nothing. */
#pragma once
#include "storage/change.h"

/* `out->data` is NULL when there is no such record. */
enum bq_status catalog_get(struct view *view, struct slice key, struct slice *out);

/* Visits the records whose keys start with `prefix`, in order, until a visit fails or sets *stop.
 * A visit may read, but not write. */
typedef enum bq_status catalog_visit(void *context, struct slice key, struct slice record,
                                     bool *stop);
enum bq_status catalog_each(struct view *view, struct slice prefix, catalog_visit *visit,
                            void *context);

/* These check no rights. Neither slice may point into the store. */
enum bq_status catalog_put(struct change *change, struct slice key, struct slice record);
enum bq_status catalog_delete(struct change *change, struct slice key);

/* Removes, and logs, every value of a tag that is about to be dropped. */
enum bq_status change_clear_tag(struct change *change, const struct tag *tag);

/* Looks the caller up, for view_open. Fails with BQ_UNAUTHORIZED. */
enum bq_status identity_resolve(struct view *view, const struct caller *caller,
                                struct identity *out);

/* What the view has worked out about a tag, by its number. A catalog write forgets it all. */
void *view_memo_get(struct view *view, uint32_t key);
enum bq_status view_memo_put(struct view *view, uint32_t key, void *value);
