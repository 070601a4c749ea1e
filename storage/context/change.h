/* change.h: the insides of a change. For storage/ only. */
#pragma once
#include "base/intern.h"
#include "storage/change.h"
#include "storage/kv/txn.h"

/* The ids that a change has met, with their numbers. The last `unwritten` numbers are only here. */
struct id_cache {
    struct intern known;
    object_number unwritten;
};

/* It starts zeroed but for its view and kind. */
struct change {
    struct view *view;
    enum change_kind kind;
    bool dry_run;
    bool revised; /* It has altered something, and the head has its revision. */
    uint32_t catalog_edits;
    struct id_cache ids;
    struct row_writer *row_writer;
};

/* Gives the change its revision, if it has none yet. */
uint64_t change_revise(struct change *change);

/* Closes its entry in the log, and brings the indexes that lag behind up to date. */
enum bq_status change_finish(struct change *change);
void change_free(struct change *change);
