/* past_cache.h: shares gathered old rows (old_rows.h) between the views that read one revision.
 * It only speeds things up. Where it has nothing to give, readers go to the change log. */
#pragma once
#include "storage/history/old_rows.h"

struct past_cache;

struct past_cache *past_cache_new(void);        /* NULL without memory. */
void past_cache_free(struct past_cache *cache); /* Takes NULL. No view may be open. */

/* For a reader that is about to go over all of a tag's objects. */
enum { MANY_OBJECTS = ZONE_OBJECTS };

/* For a view of the past: the tag's old rows, which last as long as the view, or NULL. `objects` is
 * how many the caller is about to read. A view gets none until it has read enough to be worth
 * gathering them, nor if they are too large or the cache is full of rows that are in use. */
enum bq_status past_cache_rows(struct view *view, const struct tag *tag, size_t objects,
                               const struct old_rows **out);
