/* lease.h: takes and keeps the lease that lets one node of a cluster deliver the webhooks.
 * For the delivery thread only. */
#pragma once
#include "storage/lease.h"
#include "storage/store.h"

/* Times are on the monotonic clock. */
struct lease_keeper {
    struct store *store;
    int64_t duration_ms;
    uint64_t node;              /* This node's id: random, and never 0. */
    uint64_t renewals;          /* The stored lease's count, as last read, */
    int64_t seen_ns;            /* and when this node first saw that count. */
    _Atomic int64_t renewed_ns; /* When this node's last successful renewal began. */
    int64_t retry_ns;           /* No try is made before then. */
    uint64_t terms; /* Rises whenever the lease comes to this node, perhaps from another. */
};

void lease_keeper_init(struct lease_keeper *keeper, struct store *store, int64_t duration_ms);

/* Takes or renews the lease if it is time to, and says whether this node may deliver now. */
bool lease_keeper_renew(struct lease_keeper *keeper);

bool lease_keeper_holds(const struct lease_keeper *keeper); /* For any thread. */

/* Lets another node take over without waiting. */
void lease_keeper_release(struct lease_keeper *keeper);
