#include "storage/admin/offline_write.h"

enum { WRITES_IN_COMMIT = 16384 }; /* Each may hold a page of memory. */

static enum bq_status begin(struct view *view, struct kv *kv, struct error *err)
{
    struct MDB_txn *txn;
    *view = (struct view){0};
    TRY(kv_begin(kv, true, &txn, err));
    return view_attach(view, kv, txn, &(struct caller){.kind = CALLER_SYSTEM}, err);
}

static enum bq_status end(struct view *view, enum bq_status status)
{
    struct MDB_txn *txn = view->txn;
    view_detach(view);
    view->txn = NULL;
    if (status == BQ_OK)
        return kv_commit(view->kv, txn, view->err);
    kv_abort(txn);
    return status;
}

enum bq_status offline_write(struct kv *kv,
                             enum bq_status (*work)(struct view *view, void *context),
                             void *context, struct error *err)
{
    struct view view;
    enum bq_status status = begin(&view, kv, err);
    return end(&view, status == BQ_OK ? work(&view, context) : status);
}

enum bq_status upkeep_settle(struct view *view)
{
    if (view->writes < WRITES_IN_COMMIT)
        return BQ_OK;
    TRY(end(view, BQ_OK));
    return begin(view, view->kv, view->err);
}
