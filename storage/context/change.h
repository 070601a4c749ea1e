/* change.h: the insides of a change: a view that may write, and the revision that it takes. */
#pragma once
#include "base/intern.h"
#include "storage/change.h"
#include "storage/context/view.h"

/* The ids that a change has looked up or added, with their numbers. The highest `unwritten` numbers
 * are not in the store yet. */
struct id_cache {
    struct intern known;
    object_number unwritten;
};

/* The writes that the deferred indexes have yet to follow. See index/indexes.h. */
struct index_backlog {
    bool in_use; /* False until the change's first catch-up, which reads the change log instead. */
    struct buffer entries;
};

struct change {
    struct view *view;
    enum change_kind kind;
    bool dry_run;
    bool revised; /* The change has altered something, and the head holds its revision. */
    uint32_t catalog_edits;

    /* State that write/ and index/ keep from one edit to the next. change_free frees it. */
    struct id_cache ids;
    struct row_writer *row_writer;
    struct index_backlog index_backlog;
};

/* Gives the change its revision, if it has none yet. */
uint64_t change_revise(struct change *change);
