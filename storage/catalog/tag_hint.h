/* tag_hint.h: guesses which tag a mistyped path meant. For storage/ only. */
#pragma once
#include "storage/tag.h"

/* Takes any bytes, and gives NULL if no readable tag is near. The answer never depends on the tags
 * that the caller may not read, which is why the search has no cap on the tags that it visits. */
enum bq_status tag_nearest(struct view *view, struct slice path, const struct tag **out);
