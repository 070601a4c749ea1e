/* lease.h: takes and keeps the lease that lets one node of a cluster deliver the webhooks.
 * For the courier's thread only. */
#pragma once
#include "storage/lease.h"
#include "storage/store.h"

/* Times are on the monotonic clock. */
struct tenure {
    struct store *store;
    int64_t duration_ms;
    uint64_t node;
    uint64_t renewals; /* As last seen, */
    int64_t seen_ns;   /* and since when. */
    _Atomic int64_t renewed_ns;
    int64_t retry_ns;
    uint64_t terms; /* Rises whenever the lease comes to this node, perhaps from another. */
};

void tenure_init(struct tenure *tenure, struct store *store, int64_t duration_ms);

/* Takes or renews the lease if it is time to, and says whether this node may deliver now. */
bool tenure_keep(struct tenure *tenure);

bool tenure_holds(const struct tenure *tenure); /* For any thread. */

/* Lets another node take over without waiting. */
void tenure_resign(struct tenure *tenure);
