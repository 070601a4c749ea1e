/* lease.h: which node of a cluster delivers the webhooks. Saving it takes no revision.
 * It holds no time of day, so the nodes' clocks need not agree. */
#pragma once
#include "storage/change.h"

struct lease {
    uint64_t holder;   /* 0 for none. */
    uint64_t renewals; /* The lease has lapsed once this has stood still for its duration. */
    int64_t duration_ms;
};

enum bq_status lease_read(struct view *view, struct lease *out);

/* Stores the lease as the next renewal. BQ_CONFLICT if there has been one since it was read. */
enum bq_status lease_renew(struct change *change, struct lease lease);
