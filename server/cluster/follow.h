/* follow.h: reads the stream's entries, and replays their effects into the store.
 * Once the node has started, it is for the writer's thread only. */
#pragma once
#include "server/cluster/turns.h"

/* What a follower has read and not yet replayed. It never has both kinds at once. */
enum pending {
    PENDING_NOTHING,
    PENDING_WHOLE, /* One or more whole changes, which will share a commit. */
    PENDING_PART,  /* The first entries of one change. */
};

struct follower {
    struct node *node;
    struct health *health;
    struct turns *turns;
    pthread_t thread; /* The writer's, from its first call on. Only for assertions. */
    bool has_thread;

    struct replica_state stored;   /* Where the store is. */
    struct stream_position cursor; /* The last entry read or published. It may be further on. */
    enum pending pending;
    struct spool effects; /* Those that are pending. */

    /* Set once a snapshot has turned out to lack a change of this store's. None is tried again. */
    struct error snapshot_conflict;
};

static inline bool follower_is_on_own_thread(const struct follower *follower)
{
    return !follower->has_thread || pthread_equal(follower->thread, pthread_self());
}

void follower_init(struct follower *follower, struct health *health, struct turns *turns);
void follower_free(struct follower *follower);

/* Reads where the store is, and starts again from there if that is not where it was thought to be.
 * A commit can fail after the stream has taken its entry, or succeed though it was said to fail. */
enum bq_status follower_reload(struct follower *follower, struct error *err);

/* Brings the store up to the sequence, and past it through any entries that have been relayed. */
enum bq_status follower_read_up_to(struct follower *follower, uint64_t sequence, struct error *err);

/* Drops what is pending, and moves the cursor back to the store's position. */
void follower_rewind(struct follower *follower);

/* Drops a change that has been read in part, if there is one: a new change has made it void. */
void follower_drop_part(struct follower *follower);

/* Tells the node's health that the store has all changes up to the cursor. */
void follower_report(struct follower *follower);

/* Records the cursor in a store that has the changes up to there already, as a founder's does. */
enum bq_status follower_commit_cursor(struct follower *follower, struct error *err);
