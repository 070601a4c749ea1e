#include "server/api/request_counts.h"

#include <assert.h>
#include <stdlib.h>

const int64_t duration_bounds_us[] = {100,     250,     500,     1000,     2500,    5000,
                                      10000,   25000,   50000,   100000,   250000,  500000,
                                      1000000, 2500000, 5000000, 10000000, 30000000};

struct request_counts *request_counts_new(const struct route_table *routes)
{
    struct request_counts *counts =
        calloc(1, sizeof *counts + (routes->count + 1) * sizeof counts->rows[0]);
    if (counts)
        counts->routes = routes;
    return counts;
}

void request_counts_add(struct request_counts *counts, const struct route *route, int http_status,
                        int64_t nanoseconds)
{
    size_t number = route ? (size_t)(route - counts->routes->rows) : counts->routes->count;
    assert(number <= counts->routes->count);
    struct route_counts *row = &counts->rows[number];
    size_t bucket = 0;
    while (bucket < DURATION_BOUND_COUNT && nanoseconds > duration_bounds_us[bucket] * 1000)
        bucket++;
    row->microseconds += (uint64_t)nanoseconds / 1000 + 1;
    row->in_bucket[bucket]++;
    row->with_status[(unsigned)http_status % HTTP_STATUS_LIMIT]++;
}
