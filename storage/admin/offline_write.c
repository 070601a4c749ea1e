#include "storage/admin/offline_write.h"

#include "storage/catalog/authenticate.h"

static enum bq_status run(struct txn *txn, offline_work *work, void *context)
{
    struct view view;
    view_init(&view, txn, NULL);
    enum bq_status status = view_authenticate(&view, &(struct caller){.kind = CALLER_SYSTEM});
    if (status == BQ_OK)
        status = work(&view, context);
    view_destroy(&view);
    return status;
}

enum bq_status offline_write(struct kv *kv, offline_work *work, void *context, struct error *err)
{
    struct txn txn;
    TRY(txn_begin(&txn, kv, true, err));
    return txn_end(&txn, run(&txn, work, context));
}

enum bq_status offline_read(struct kv *kv, offline_work *work, void *context, struct error *err)
{
    struct txn txn;
    TRY(txn_begin(&txn, kv, false, err));
    enum bq_status status = run(&txn, work, context);
    txn_abort(&txn);
    return status;
}
