/* undo.h: puts back the values that a revision replaced, as a new change.
 * It goes a zone at a time, so its memory does not grow with the change. */
#pragma once
#include "storage/change.h"

enum { UNDO_NAMED_CONFLICTS = 100 };

/* A value that is no longer what the revision left. */
struct conflict {
    const struct tag *tag;
    object_number object;
};

struct undo_report {
    uint64_t changed; /* Objects. */
    uint64_t skipped; /* Edits that were purged or, with `force`, whose tag has been dropped. */
    uint64_t conflict_count;
    struct conflict conflicts[UNDO_NAMED_CONFLICTS]; /* The first. */
};

/* Fails as history_find does, with BQ_FORBIDDEN unless the caller may write every tag that the
 * revision edited, and with BQ_CONFLICT: without `force` for conflicts, which it reports before it
 * writes anything. If the revision dropped a tag, that comes back too, which takes an admin of its
 * namespace. Whatever else the revision did to the catalog stays. */
enum bq_status change_undo(struct change *change, uint64_t revision, bool force,
                           struct undo_report *out);
