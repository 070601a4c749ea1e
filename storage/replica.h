/* replica.h: a store as one of several equal copies, which apply the same effects in the order of
 * a shared stream. Storage makes and replays the effects; a replicator carries them. */
#pragma once
#include "base/deadline.h"
#include "base/spool.h"
#include "storage/store.h"

/* The point just after an entry of the stream. A store records its position in the same commit as
 * the effects that led there. */
struct stream_position {
    uint64_t cluster; /* 0 in a store that belongs to none. */
    uint64_t sequence;
    uint64_t hash;  /* Of that entry, and through it of all before. */
    uint64_t bytes; /* In all entries so far. */
};

static inline bool positions_equal(struct stream_position a, struct stream_position b)
{
    return a.sequence == b.sequence && a.hash == b.hash;
}

/* The writer calls these, on its thread. A commit group is: begin, its jobs, publish, the commit,
 * end. */
struct replicator {
    void *context;

    /* Replays what is new. Called between commit groups, after replica_wake. */
    void (*follow)(void *context);

    /* Waits for this node's turn, and catches up. `bulk` marks work that is costly to repeat. */
    enum bq_status (*begin)(void *context, bool bulk, struct error *err);

    /* Appends the effects to the stream and advances `position`, provided that no node has written
     * since that position. Otherwise it fails with BQ_CONFLICT, and the writer may begin the commit
     * group again. */
    enum bq_status (*publish)(void *context, const struct spool *effects,
                              struct stream_position *position, struct error *err);

    void (*end)(void *context); /* Called whether or not the commit group succeeded. */
};

/* For a store that was opened as `replicated`, before any write. Stop the replicator's own use of
 * the store, then close the store, and only then free the replicator. */
void replica_attach(struct store *store, const struct replicator *replicator);
void replica_wake(struct store *store);

/* Stores can share effects only if they agree on this. */
struct replica_version {
    uint32_t format;
    uint32_t indexes;
};

struct replica_version replica_version(void);

struct replica_state {
    struct stream_position position;
    uint64_t revision;
    uint64_t fingerprint; /* Shared only with copies of this store at this revision. Never 0. */
};

enum bq_status replica_read_state(struct store *store, struct replica_state *out,
                                  struct error *err);

/* Commits effects, which must follow on from the store's position. Call it only on the writer's
 * thread, from one of the replicator's functions. Effects from replica_copy fail with BQ_CONFLICT
 * if they lack this store's last change. */
enum bq_status replica_replay(struct store *store, const struct spool *effects,
                              struct stream_position to, const struct deadline *deadline,
                              struct error *err);

/* Writes the effects that turn any store into this one. For any thread. */
enum bq_status replica_copy(struct store *store, struct spool *out,
                            struct stream_position *position, const struct deadline *deadline,
                            struct error *err);
