#include "base/deadline.h"

#include <time.h>

static int64_t read_clock_ns(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

int64_t clock_monotonic_ns(void)
{
    return read_clock_ns(CLOCK_MONOTONIC);
}

int64_t clock_wall_us(void)
{
    return read_clock_ns(CLOCK_REALTIME) / 1000;
}

void deadline_start(struct deadline *deadline, int64_t milliseconds)
{
    deadline->at = milliseconds ? clock_monotonic_ns() + milliseconds * 1000000 : 0;
}

enum bq_status deadline_check(const struct deadline *deadline, struct error *err)
{
    if (!deadline)
        return BQ_OK;
    if (atomic_load_explicit(&deadline->abandoned, memory_order_relaxed))
        return fail(err, BQ_TIMEOUT, "The client stopped waiting for the answer.");
    if (deadline->at && clock_monotonic_ns() > deadline->at) {
        error_set(err, BQ_TIMEOUT, "The request ran out of time.");
        return error_hint(err, "Narrow the query, or raise the server's query_timeout.");
    }
    return BQ_OK;
}
