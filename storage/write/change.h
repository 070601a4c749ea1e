/* change.h: the end of a change, and the edits that only storage/ itself makes. */
#pragma once
#include "storage/context/change.h"

/* Writes the change's header in the change log, and brings the deferred indexes up to date. */
enum bq_status change_finish(struct change *change);
void change_free(struct change *change);

/* Removes every value of a tag that is about to be dropped. The change log keeps them, for undo. */
enum bq_status change_clear_tag(struct change *change, const struct tag *tag);
