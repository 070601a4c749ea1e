#include "server/webhooks/lease.h"

#include <sodium.h>

#include "storage/writer.h"

/* In quarters of the lease's duration. The holder stops delivering after three. Another node waits
 * for all four, and counts from when it saw the renewal, which is later. So no clocks need agree.
 */
enum { RENEW_AFTER = 1, STOP_AFTER = 3, RETRY_NS = 100000000 };

void lease_keeper_init(struct lease_keeper *keeper, struct store *store, int64_t duration_ms)
{
    *keeper = (struct lease_keeper){store, duration_ms, .seen_ns = clock_monotonic_ns()};
    randombytes_buf(&keeper->node, sizeof keeper->node);
    keeper->node |= 1;
}

static bool was_renewed_within(const struct lease_keeper *keeper, int quarters)
{
    return keeper->renewed_ns &&
           clock_monotonic_ns() - keeper->renewed_ns < keeper->duration_ms * 250000 * quarters;
}

static bool read_lease(struct lease_keeper *keeper, struct lease *out)
{
    struct error err;
    struct view *view;
    if (view_open(keeper->store, &(struct caller){CALLER_SYSTEM}, NULL, &err, &view) != BQ_OK)
        return false;
    enum bq_status status = lease_read(view, out);
    view_close(view);
    return status == BQ_OK;
}

static enum bq_status renew(struct change *change, void *lease)
{
    return lease_renew(change, *(struct lease *)lease);
}

static bool store_holder(struct lease_keeper *keeper, uint64_t holder, uint64_t renewals)
{
    struct error err;
    struct lease lease = {holder, renewals, keeper->duration_ms};
    struct write_job job = {
        .caller.kind = CALLER_SYSTEM, .err = &err, .context = &lease, .run = renew};
    return writer_run(keeper->store, &job) == BQ_OK;
}

static void try_to_renew(struct lease_keeper *keeper)
{
    struct lease lease;
    if (!read_lease(keeper, &lease))
        return;
    int64_t now = clock_monotonic_ns();
    if (lease.renewals != keeper->renewals) {
        keeper->renewals = lease.renewals;
        keeper->seen_ns = now;
    }
    bool is_own = lease.holder == keeper->node;
    if (!is_own && lease.holder && now - keeper->seen_ns < lease.duration_ms * 1000000)
        return;
    keeper->terms += !is_own;
    if (store_holder(keeper, keeper->node, lease.renewals))
        keeper->renewed_ns = now;
}

bool lease_keeper_holds(const struct lease_keeper *keeper)
{
    return was_renewed_within(keeper, STOP_AFTER);
}

bool lease_keeper_renew(struct lease_keeper *keeper)
{
    if (!was_renewed_within(keeper, RENEW_AFTER) && clock_monotonic_ns() >= keeper->retry_ns) {
        try_to_renew(keeper);
        keeper->retry_ns = clock_monotonic_ns() + RETRY_NS;
    }
    return lease_keeper_holds(keeper);
}

void lease_keeper_release(struct lease_keeper *keeper)
{
    struct lease lease;
    if (lease_keeper_holds(keeper) && read_lease(keeper, &lease) && lease.holder == keeper->node)
        store_holder(keeper, 0, lease.renewals);
}
