/* replica.h: the steps of replication that happen inside one of the writer's transactions. */
#pragma once
#include "storage/context/view.h"
#include "storage/replica.h"
#include "storage/write/effects.h"

/* What a replicated store's writer keeps between transactions. */
struct replica {
    const struct replicator *replicator;
    struct effects *effects; /* Those of the open transaction. */
    uint64_t author; /* The name that this run signs its changes with; 0 to take a new one. */
};

/* Publishes the transaction's effects, and records the new position in it. If the transaction
 * `wrote` anything, `published` is set as soon as the stream has accepted that, even if this then
 * fails. */
enum bq_status replica_publish(struct replica *replica, struct txn *txn, bool wrote,
                               bool *published);

/* Applies another node's effects. Fails as replica_replay does. */
enum bq_status replica_apply(struct txn *txn, const struct spool *effects,
                             struct stream_position to);

/* Fails if the store belongs to a cluster. `hint` is the text of the error's hint. */
enum bq_status replica_refuse_member(struct view *view, void *hint);
