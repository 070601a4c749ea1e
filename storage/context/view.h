/* view.h: the insides of a view: a transaction, with who is asking and how long they will wait.
 * A transaction has one view at a time. The writer builds a view for each job in turn, on the
 * transaction that the jobs of a commit group share. */
#pragma once
#include "base/number_map.h"
#include "storage/kv/txn.h"
#include "storage/view.h"

struct view {
    struct txn *txn;
    struct error *err; /* The transaction's. */
    struct identity identity;
    const struct deadline *deadline;
    struct arena arena;
    struct number_map tags;
    struct object_scratch *objects; /* See read/object.c. */
    struct store *store;            /* NULL unless view_open made it. */

    /* Its change has written values that the deferred indexes have not followed yet. */
    bool indexes_lag;

    /* Set by view_rewind: values are read as they were at `past_revision`, which is before the
     * head's revision. The tables and indexes still hold the present. */
    bool in_past;
    uint64_t past_revision;
    struct past_holdings *past_holdings; /* See history/past_cache.c. */
};

/* The view starts as an anonymous caller's; see view_authenticate. `deadline` may be NULL. */
void view_init(struct view *view, struct txn *txn, const struct deadline *deadline);
void view_destroy(struct view *view); /* The transaction goes on. */

/* A cache of what the view has worked out about each tag, by number. A catalog write empties it. */
void *view_memo_get(struct view *view, uint32_t key);
enum bq_status view_memo_put(struct view *view, uint32_t key, void *value);
