#include "storage/store.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "storage/blob_store.h"
#include "storage/store_state.h"
#include "storage/tokenizer.h"

enum { FORMAT_VERSION = 1, DEFAULT_MAX_VIEWS = 8192, DEFAULT_MAX_QUEUED = 8192 };

static enum bq_status sync_parent(char *path, struct error *err)
{
    char *slash = strrchr(path, '/');
    if (!slash || slash == path)
        return file_sync_directory(slash ? "/" : ".", err);
    *slash = '\0';
    enum bq_status status = file_sync_directory(path, err);
    *slash = '/';
    return status;
}

/* Like `mkdir -p`, but each new entry is on disk before anything is stored below it. */
static enum bq_status make_directories(char *path, struct error *err)
{
    size_t size = strlen(path);
    for (size_t end = 1; end <= size; end++) {
        char after = path[end];
        if (after != '/' && after != '\0')
            continue;
        path[end] = '\0';
        enum bq_status status = BQ_OK;
        if (mkdir(path, 0700) == 0)
            status = sync_parent(path, err);
        else if (errno != EEXIST && access(path, F_OK) != 0)
            status = fail_errno(err, errno, "create the data directory");
        path[end] = after;
        TRY(status);
    }
    return BQ_OK;
}

static enum bq_status lock_directory(struct store *store, struct error *err)
{
    store->lock_fd = open(store->directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (store->lock_fd < 0)
        return fail_errno(err, errno, "open the data directory");
    if (flock(store->lock_fd, LOCK_EX | LOCK_NB) == 0)
        return BQ_OK;
    if (errno != EWOULDBLOCK)
        return fail_errno(err, errno, "lock the data directory");
    error_set(err, BQ_CONFLICT, "Another buffquill is using the data directory %s.",
              store->directory);
    return error_hint(err, "Stop it first, or choose another directory with --data.");
}

static enum bq_status check_head(struct view *view)
{
    struct head *head = &view->head;
    if (head->format == 0) {
        *head = (struct head){.format = FORMAT_VERSION, .index_version = tokenizer_version()};
        randombytes_buf(&head->hash_seed, sizeof head->hash_seed);
        return view_save_head(view);
    }
    if (head->format != FORMAT_VERSION) {
        error_set(view->err, BQ_UNAVAILABLE,
                  "The store has format version %u, and this buffquill reads version %d.",
                  head->format, FORMAT_VERSION);
        return error_hint(view->err, "Use the buffquill that wrote it, or a later one.");
    }
    return blobs_drop_unfinished(view);
}

static enum bq_status prepare(struct store *store, struct error *err)
{
    struct MDB_txn *txn;
    TRY(kv_begin(store->kv, true, &txn, err));
    struct view view;
    enum bq_status status =
        view_attach(&view, store->kv, txn, &(struct caller){.kind = CALLER_SYSTEM}, err);
    if (status == BQ_OK)
        status = check_head(&view);
    store->revision = view.head.revision;
    view_detach(&view);
    if (status == BQ_OK)
        return kv_commit(store->kv, txn, err);
    kv_abort(txn);
    return status;
}

static enum bq_status start(struct store *store, const struct store_options *options,
                            struct error *err)
{
    if (sodium_init() < 0)
        return fail(err, BQ_UNAVAILABLE, "There is no source of random numbers.");
    store->directory = strdup(options->directory);
    if (!store->directory)
        return fail_no_memory(err);
    TRY(make_directories(store->directory, err));
    TRY(lock_directory(store, err));
    TRY(kv_open(store->directory, options->max_views ? options->max_views : DEFAULT_MAX_VIEWS,
                &store->kv, err));
    TRY(prepare(store, err));
    TRY(file_sync_directory(store->directory, err));
    return writer_start(store, err);
}

void condition_init(pthread_cond_t *condition)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

struct timespec milliseconds_from_now(unsigned milliseconds)
{
    int64_t then = clock_monotonic_ns() + (int64_t)milliseconds * 1000000;
    return (struct timespec){then / 1000000000, then % 1000000000};
}

enum bq_status store_open(const struct store_options *options, struct store **out,
                          struct error *err)
{
    struct store *store = calloc(1, sizeof *store);
    if (!store)
        return fail_no_memory(err);
    store->lock_fd = -1;
    store->queue_end = &store->queue;
    store->max_queued =
        options->max_queued_writes ? options->max_queued_writes : DEFAULT_MAX_QUEUED;
    pthread_mutex_init(&store->mutex, NULL);
    pthread_mutex_init(&store->views_mutex, NULL);
    condition_init(&store->has_work);
    condition_init(&store->has_committed);

    enum bq_status status = start(store, options, err);
    if (status == BQ_OK)
        *out = store;
    else
        store_close(store);
    return status;
}

void store_close(struct store *store)
{
    if (!store)
        return;
    writer_stop(store);
    kv_close(store->kv);
    if (store->lock_fd >= 0)
        close(store->lock_fd);
    pthread_cond_destroy(&store->has_committed);
    pthread_cond_destroy(&store->has_work);
    pthread_mutex_destroy(&store->views_mutex);
    pthread_mutex_destroy(&store->mutex);
    free(store->directory);
    free(store);
}

const char *store_directory(const struct store *store)
{
    return store->directory;
}

uint64_t store_revision(struct store *store)
{
    pthread_mutex_lock(&store->mutex);
    uint64_t revision = store->revision;
    pthread_mutex_unlock(&store->mutex);
    return revision;
}

bool store_wait_for_revision(struct store *store, uint64_t revision, unsigned milliseconds)
{
    struct timespec until = milliseconds_from_now(milliseconds);
    pthread_mutex_lock(&store->mutex);
    for (int code = 0; store->revision < revision && code == 0;)
        code = pthread_cond_timedwait(&store->has_committed, &store->mutex, &until);
    bool reached = store->revision >= revision;
    pthread_mutex_unlock(&store->mutex);
    return reached;
}

bool store_is_writable(struct store *store)
{
    pthread_mutex_lock(&store->mutex);
    bool writable = !store->refusing_writes;
    pthread_mutex_unlock(&store->mutex);
    return writable;
}

struct store_usage store_usage(struct store *store)
{
    struct store_usage usage = {.file_bytes = kv_file_size(store->kv)};
    pthread_mutex_lock(&store->mutex);
    usage.queued_writes = store->queued;
    pthread_mutex_unlock(&store->mutex);

    pthread_mutex_lock(&store->views_mutex);
    usage.open_views = store->view_count;
    if (store->oldest_view)
        usage.oldest_view_ns = clock_monotonic_ns() - store->oldest_view->opened_ns;
    pthread_mutex_unlock(&store->views_mutex);
    return usage;
}
