/* cluster.h: keeps a store equal to those of other nodes, through a stream in NATS JetStream.
 * Any thread may call these. cluster.c tells how it works. */
#pragma once
#include "server/config/settings.h"
#include "storage/replica.h"

struct cluster;

enum cluster_state {
    CLUSTER_JOINING,
    CLUSTER_READY,
    CLUSTER_BEHIND,
    CLUSTER_CUT_OFF,
    CLUSTER_DIVERGED,
    CLUSTER_REFUSED,
    CLUSTER_FULL,    /* The brokers have no room. */
    CLUSTER_BLOCKED, /* They take no writes, for another reason. */
    CLUSTER_STATE_COUNT,
};

extern const char *const cluster_state_names[CLUSTER_STATE_COUNT];

/* Checks the settings, and does nothing more until it is started. Even after a failure, the
 * cluster must be closed. */
enum bq_status cluster_open(const struct settings *settings, struct cluster **out,
                            struct error *err);

/* Joins or founds the cluster. It waits a moment for that, and then lets it go on in the
 * background. It fails if it learns in that moment that the store cannot belong to the cluster.
 * The store must have been opened as `replicated`. */
enum bq_status cluster_start(struct cluster *cluster, struct store *store, struct error *err);

/* Fails with BQ_CONFLICT if the store cannot belong, and else says why the node is not ready. */
enum bq_status cluster_await_ready(struct cluster *cluster, int64_t timeout_ms, struct error *err);

/* To shut down: call cluster_hurry at any time, cluster_stop once nothing writes any more, then
 * close the store, and then call cluster_close. All three take NULL. */
void cluster_hurry(struct cluster *cluster); /* Writes no longer wait long for brokers. */
void cluster_stop(struct cluster *cluster);
void cluster_close(struct cluster *cluster);

/* Unless the node is ready for writes, it fills `why` with a BQ_UNAVAILABLE. */
enum cluster_state cluster_state(struct cluster *cluster, struct error *why);

/* Blocks until the store has all that the stream held at the call. */
enum bq_status cluster_sync(struct cluster *cluster, int64_t timeout_ms, struct error *err);

struct cluster_figures {
    uint64_t sequence; /* Of the last entry that the store reflects. */
    uint64_t lag;      /* In entries. */
    int64_t contact_age_ns;
    uint64_t conflicts;
    uint64_t unknown_outcomes;
    uint64_t snapshots_taken;
    uint64_t snapshots_loaded;
    struct error snapshot_failure; /* Its status is BQ_OK unless the last try failed. */
};

void cluster_figures(struct cluster *cluster, struct cluster_figures *out);
