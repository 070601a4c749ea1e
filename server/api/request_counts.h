/* metrics.h: counts the requests of each route, for GET /metrics. Any thread may count. */
#pragma once
#include "server/api/routes.h"

struct metrics;

/* NULL if memory runs out. Release it with free. */
struct metrics *metrics_new(void);

/* `route` is NULL for a request that matched none. */
void metrics_count(struct metrics *metrics, const struct route *route, int http_status,
                   int64_t nanoseconds);
