/* request_counts.h: how many requests each route has had, by status and by duration, for
 * GET /metrics. The counters are atomic, so any thread may add to them or read them. */
#pragma once
#include "server/api/routes.h"

enum { HTTP_STATUS_LIMIT = 600, DURATION_BOUND_COUNT = 17 };

/* The upper ends of the histogram's buckets. One more bucket takes all that is slower. */
extern const int64_t duration_bounds_us[DURATION_BOUND_COUNT];

struct route_counts {
    _Atomic uint64_t microseconds; /* Their sum, which is 0 only if the route has had no request. */
    _Atomic uint64_t in_bucket[DURATION_BOUND_COUNT + 1];
    _Atomic uint64_t with_status[HTTP_STATUS_LIMIT];
};

struct request_counts {
    const struct route_table *routes;
    struct route_counts rows[]; /* One for each route, then one for requests that matched none. */
};

/* NULL if memory runs out. Release it with free. */
struct request_counts *request_counts_new(const struct route_table *routes);

/* `route` is NULL for a request that matched none. */
void request_counts_add(struct request_counts *counts, const struct route *route, int http_status,
                        int64_t nanoseconds);
