#include "server/webhooks/lease.h"

#include <sodium.h>

#include "storage/writer.h"

/* In quarters of the lease. Others wait for all four, from a later start. */
enum { RENEW_AFTER = 1, STOP_AFTER = 3, RETRY_NS = 100000000 };

void tenure_init(struct tenure *tenure, struct store *store, int64_t duration_ms)
{
    *tenure = (struct tenure){store, duration_ms, .seen_ns = clock_monotonic_ns()};
    randombytes_buf(&tenure->node, sizeof tenure->node);
    tenure->node |= 1;
}

static bool is_younger(const struct tenure *tenure, int quarters)
{
    return tenure->renewed_ns &&
           clock_monotonic_ns() - tenure->renewed_ns < tenure->duration_ms * 250000 * quarters;
}

static bool read_lease(struct tenure *tenure, struct lease *out)
{
    struct error err;
    struct view *view;
    if (view_open(tenure->store, &(struct caller){CALLER_SYSTEM}, NULL, &err, &view) != BQ_OK)
        return false;
    enum bq_status status = lease_read(view, out);
    view_close(view);
    return status == BQ_OK;
}

static enum bq_status renew(struct change *change, void *lease)
{
    return lease_renew(change, *(struct lease *)lease);
}

static bool hand_to(struct tenure *tenure, uint64_t holder, uint64_t renewals)
{
    struct error err;
    struct lease lease = {holder, renewals, tenure->duration_ms};
    struct write_job job = {
        .caller.kind = CALLER_SYSTEM, .err = &err, .context = &lease, .run = renew};
    return writer_run(tenure->store, &job) == BQ_OK;
}

static void try_to_renew(struct tenure *tenure)
{
    struct lease lease;
    if (!read_lease(tenure, &lease))
        return;
    int64_t now = clock_monotonic_ns();
    if (lease.renewals != tenure->renewals) {
        tenure->renewals = lease.renewals;
        tenure->seen_ns = now;
    }
    bool is_own = lease.holder == tenure->node;
    if (!is_own && lease.holder && now - tenure->seen_ns < lease.duration_ms * 1000000)
        return;
    tenure->terms += !is_own;
    if (hand_to(tenure, tenure->node, lease.renewals))
        tenure->renewed_ns = now;
}

bool tenure_holds(const struct tenure *tenure)
{
    return is_younger(tenure, STOP_AFTER);
}

bool tenure_keep(struct tenure *tenure)
{
    if (!is_younger(tenure, RENEW_AFTER) && clock_monotonic_ns() >= tenure->retry_ns) {
        try_to_renew(tenure);
        tenure->retry_ns = clock_monotonic_ns() + RETRY_NS;
    }
    return tenure_holds(tenure);
}

void tenure_resign(struct tenure *tenure)
{
    struct lease lease;
    if (tenure_holds(tenure) && read_lease(tenure, &lease) && lease.holder == tenure->node)
        hand_to(tenure, 0, lease.renewals);
}
