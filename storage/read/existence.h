/* existence.h: an object exists for a caller while it carries a tag that they may read. */
#pragma once
#include "storage/view.h"

/* Removes from the set the objects that did not exist at the revision, which may be the latest. */
enum bq_status keep_existing_at(struct view *view, uint64_t revision, zone_number zone,
                                struct zone_set *set);
