/* expire.h: takes history out of the log for good, with the long texts and blobs that only it
 * needed: the oldest as it expires, and one object's on demand. */
#pragma once
#include "storage/change.h"

struct expiry {
    int64_t changes; /* Those made before this datetime go. */
    int64_t uploads; /* So do blobs stored before this one that no value has ever named. */
};

/* Does one small step of that work, however large a revision is, and says whether there may be
 * more. It takes no revision. A revision is past the horizon before any of it is deleted. */
enum bq_status history_trim(struct change *change, struct expiry expiry, bool *more);

/* Erases every edit of the object, and counts them. Its present values stay. Takes a site admin.
 * Afterwards past_check refuses the revisions before the last of those edits. */
enum bq_status history_purge(struct change *change, struct slice id, uint64_t *edits);
