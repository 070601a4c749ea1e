#include "storage/kv/database.h"

#include <malloc.h>

#include "base/deadline.h"

/* A new opening has to map every page again, so a run of large changes keeps the old one. */
#define FREE_BUFFERS_AFTER_NS INT64_C(3000000000)

void database_init(struct database *database, unsigned max_readers)
{
    *database = (struct database){.max_readers = max_readers};
    pthread_mutex_init(&database->mutex, NULL);
}

enum bq_status database_open(struct database *database, const char *directory, struct error *err)
{
    database->directory = directory;
    return kv_open(directory, KV_LIVE, database->max_readers, &database->kv, err);
}

static void replace_opening(struct database *database, struct kv *kv, bool is_frozen)
{
    assert(!database->retired[1]);
    database->retired[database->retired[0] != NULL] = database->kv;
    database->kv = kv;
    database->is_frozen = is_frozen;
}

/* If LMDB refuses all transactions on `kv`, moves later readers to a frozen opening. Returns true
 * if `kv` is no longer the current opening, so that the caller should try again. */
static bool freeze_after_panic(struct database *database, struct kv *kv, struct error *err)
{
    if (!kv_has_panicked(kv))
        return false;
    pthread_mutex_lock(&database->mutex);
    struct kv *frozen;
    if (database->kv == kv && kv_open(database->directory, KV_FROZEN, 0, &frozen, err) == BQ_OK) {
        txn_abort(&database->pin);
        replace_opening(database, frozen, true);
    }
    bool replaced = database->kv != kv;
    pthread_mutex_unlock(&database->mutex);
    return replaced;
}

/* The reader is listed before it begins, so that its opening cannot be closed meanwhile. */
static struct kv *add_reader(struct database *database, struct reader *reader)
{
    reader->opened_ns = clock_monotonic_ns();
    reader->newer = NULL;
    pthread_mutex_lock(&database->mutex);
    reader->kv = database->kv;
    reader->older = database->newest;
    *(reader->older ? &reader->older->newer : &database->oldest) = reader;
    database->newest = reader;
    database->reader_count++;
    pthread_mutex_unlock(&database->mutex);
    return reader->kv;
}

void database_end_read(struct database *database, struct reader *reader)
{
    txn_abort(&reader->txn);
    pthread_mutex_lock(&database->mutex);
    *(reader->older ? &reader->older->newer : &database->oldest) = reader->newer;
    *(reader->newer ? &reader->newer->older : &database->newest) = reader->older;
    database->reader_count--;
    pthread_mutex_unlock(&database->mutex);
}

enum bq_status database_begin_read(struct database *database, struct reader *reader,
                                   struct error *err)
{
    for (;;) {
        struct kv *kv = add_reader(database, reader);
        enum bq_status status = txn_begin(&reader->txn, kv, false, err);
        if (status == BQ_OK)
            return BQ_OK;
        bool try_again = freeze_after_panic(database, kv, err);
        database_end_read(database, reader);
        if (!try_again)
            return status;
    }
}

/* Closes the retired openings that have no readers left. Readers are listed by age, so only the
 * oldest reader needs to be looked at. */
static void close_retired(struct database *database)
{
    struct kv **retired = database->retired;
    while (retired[0] && !(database->oldest && database->oldest->kv == retired[0])) {
        txn_abort(&database->pin);
        kv_close(retired[0]);
        retired[0] = retired[1];
        retired[1] = NULL;
    }
}

static enum bq_status reopen(struct database *database, struct error *err)
{
    if (database->retired[0])
        return fail(err, BQ_UNAVAILABLE,
                    "The disk has failed, and writes wait for the reads from before that to end.");
    struct kv *kv;
    TRY(kv_open(database->directory, KV_LIVE, database->max_readers + 1, &kv, err));
    enum bq_status status = txn_begin(&database->pin, kv, false, err);
    if (status == BQ_OK)
        replace_opening(database, kv, false);
    else
        kv_close(kv);
    return status;
}

static enum bq_status get_live_opening(struct database *database, struct kv **out,
                                       struct error *err)
{
    pthread_mutex_lock(&database->mutex);
    close_retired(database);
    enum bq_status status = database->is_frozen ? reopen(database, err) : BQ_OK;
    close_retired(database);
    *out = database->kv;
    pthread_mutex_unlock(&database->mutex);
    return status;
}

enum bq_status database_begin_write(struct database *database, struct txn *txn, struct error *err)
{
    struct kv *kv;
    enum bq_status status;
    do {
        TRY(get_live_opening(database, &kv, err));
        status = txn_begin(txn, kv, true, err);
    } while (status != BQ_OK && freeze_after_panic(database, kv, err));
    return status;
}

/* Sends new readers to a frozen opening, and gives the live one to be closed. It gives NULL while
 * there are readers, since writes would have to wait for them. */
static struct kv *withdraw_if_unused(struct database *database)
{
    struct error err;
    struct kv *live = database->kv, *frozen;
    close_retired(database);
    if (database->reader_count ||
        kv_open(database->directory, KV_FROZEN, 0, &frozen, &err) != BQ_OK)
        return NULL;
    database->kv = frozen;
    database->is_frozen = true;
    return live;
}

bool database_free_buffers(struct database *database)
{
    pthread_mutex_lock(&database->mutex);
    int64_t large_txn_ns = kv_large_txn_ns(database->kv);
    bool is_due = large_txn_ns && clock_monotonic_ns() - large_txn_ns > FREE_BUFFERS_AFTER_NS;
    struct kv *kv = is_due ? withdraw_if_unused(database) : NULL;
    pthread_mutex_unlock(&database->mutex);
    if (!kv)
        return !large_txn_ns;
    kv_close(kv);
#ifdef __GLIBC__
    malloc_trim(0);
#endif
    struct error err;
    (void)get_live_opening(database, &kv, &err); /* If this fails, the next write tries again. */
    return true;
}

struct database_usage database_usage(struct database *database)
{
    pthread_mutex_lock(&database->mutex);
    struct database_usage usage = {kv_file_size(database->kv), database->reader_count};
    if (database->oldest)
        usage.oldest_reader_ns = clock_monotonic_ns() - database->oldest->opened_ns;
    pthread_mutex_unlock(&database->mutex);
    return usage;
}

void database_close(struct database *database)
{
    assert(!database->reader_count);
    close_retired(database);
    kv_close(database->kv);
    pthread_mutex_destroy(&database->mutex);
}
