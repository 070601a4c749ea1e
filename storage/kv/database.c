/* When a commit's last write fails, LMDB refuses every transaction, reads too, until the file is
 * opened again; and a process may not have it open twice with locks. So new views move to a frozen
 * opening, which needs none, and the writer opens the file again once the old views have closed.
 * The same steps rid it of the buffers that a large transaction leaves. */
#include <malloc.h>

#include "storage/context/store.h"

/* A new opening has to map every page again, so a run of large changes keeps the old one. */
#define SHRINK_AFTER_NS INT64_C(3000000000)

static void replace(struct store *store, struct kv *kv, bool frozen)
{
    store->retired[store->retired[0] != NULL] = store->kv;
    store->kv = kv;
    store->standing_by = frozen;
}

static void unpin(struct store *store)
{
    kv_abort(store->pin);
    store->pin = NULL;
}

bool store_stand_by(struct store *store, struct kv *kv, struct error *err)
{
    if (!kv_has_given_up(kv))
        return false;
    pthread_mutex_lock(&store->views_mutex);
    struct kv *frozen;
    if (store->kv == kv && kv_open(store->directory.path, KV_FROZEN, 0, &frozen, err) == BQ_OK) {
        unpin(store);
        replace(store, frozen, true);
    }
    bool replaced = store->kv != kv;
    pthread_mutex_unlock(&store->views_mutex);
    return replaced;
}

/* Views are listed by age, so if any reads the oldest opening, the oldest view does. */
static void close_retired(struct store *store)
{
    struct kv **retired = store->retired;
    while (retired[0] && !(store->oldest_view && store->oldest_view->kv == retired[0])) {
        unpin(store);
        kv_close(retired[0]);
        retired[0] = retired[1];
        retired[1] = NULL;
    }
}

static enum bq_status reopen(struct store *store, struct error *err)
{
    if (store->retired[0])
        return fail(err, BQ_UNAVAILABLE,
                    "The disk has failed, and writes wait for the reads from before that to end.");
    struct kv *kv;
    TRY(kv_open(store->directory.path, KV_LIVE, store->max_views + 1, &kv, err));
    enum bq_status status = kv_begin(kv, false, &store->pin, err);
    if (status == BQ_OK)
        replace(store, kv, false);
    else
        kv_close(kv);
    return status;
}

static enum bq_status take_live(struct store *store, struct kv **out, struct error *err)
{
    pthread_mutex_lock(&store->views_mutex);
    close_retired(store);
    enum bq_status status = store->standing_by ? reopen(store, err) : BQ_OK;
    close_retired(store);
    *out = store->kv;
    pthread_mutex_unlock(&store->views_mutex);
    return status;
}

enum bq_status store_begin_write(struct store *store, struct kv **kv, struct MDB_txn **txn,
                                 struct error *err)
{
    enum bq_status status;
    do {
        TRY(take_live(store, kv, err));
        status = kv_begin(*kv, true, txn, err);
    } while (status != BQ_OK && store_stand_by(store, *kv, err));
    return status;
}

/* Gives the live opening, once views go to a frozen one. Writes would wait for a view of it. */
static struct kv *withdraw_unused(struct store *store)
{
    struct error err;
    struct kv *live = store->kv, *frozen;
    close_retired(store);
    if (store->view_count || kv_open(store->directory.path, KV_FROZEN, 0, &frozen, &err) != BQ_OK)
        return NULL;
    store->kv = frozen;
    store->standing_by = true;
    return live;
}

bool store_shrink(struct store *store)
{
    pthread_mutex_lock(&store->views_mutex);
    int64_t large_txn_ns = kv_large_txn_ns(store->kv);
    bool is_due = large_txn_ns && clock_monotonic_ns() - large_txn_ns > SHRINK_AFTER_NS;
    struct kv *kv = is_due ? withdraw_unused(store) : NULL;
    pthread_mutex_unlock(&store->views_mutex);
    if (!kv)
        return !large_txn_ns;
    kv_close(kv);
#ifdef __GLIBC__
    malloc_trim(0);
#endif
    struct error err;
    (void)take_live(store, &kv, &err); /* If this fails, the next write tries again. */
    return true;
}

void store_close_files(struct store *store)
{
    close_retired(store);
    kv_close(store->kv);
}
