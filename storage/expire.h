/* expire.h: deletes history from the change log for good, with the long texts and blobs that only
 * that history needed. The oldest revisions expire, and one object's edits can be purged on
 * demand. */
#pragma once
#include "storage/change.h"

struct expiry {
    int64_t changes; /* Revisions made before this datetime expire. */
    int64_t uploads; /* So do blobs stored before this one that no value has ever named. */
};

/* Does one small step of expiry, however large a revision is, and says whether there may be more to
 * do. It takes no revision of its own. The horizon moves past a revision before any of that
 * revision's records are deleted, so readers never see half of one. */
enum bq_status history_trim(struct change *change, struct expiry expiry, bool *more);

/* Erases every edit of the object, and counts them. Its present values stay. Takes a site admin.
 * Afterwards past_check refuses the revisions before the last of those edits. */
enum bq_status history_purge(struct change *change, struct slice id, uint64_t *edits);
