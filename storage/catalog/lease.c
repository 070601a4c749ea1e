#include "storage/lease.h"

#include "storage/context/change.h"

enum bq_status lease_read(struct view *view, struct lease *out)
{
    struct slice record;
    TRY(kv_get(view->txn, TABLE_STATE, LEASE_KEY, &record));
    *out = (struct lease){0};
    if (record.size == sizeof *out)
        memcpy(out, record.data, sizeof *out);
    return BQ_OK;
}

enum bq_status lease_renew(struct change *change, struct lease lease)
{
    struct view *view = change->view;
    struct lease stored;
    TRY(lease_read(view, &stored));
    if (stored.renewals != lease.renewals++)
        return fail(view->err, BQ_CONFLICT, "The lease has been renewed meanwhile.");
    return kv_put(view->txn, TABLE_STATE, LEASE_KEY,
                  (struct slice){(const char *)&lease, sizeof lease});
}
