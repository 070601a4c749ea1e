#include "storage/store.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/file.h"
#include "base/thread.h"
#include "storage/admin/offline_write.h"
#include "storage/admin/repair.h"
#include "storage/column/blob_store.h"
#include "storage/context/store.h"
#include "storage/write/effects.h"

#define ALONE_HINT \
    "Give it the cluster's settings, as with --cluster. To leave, restore a backup of it."
#define UPGRADE_HINT                                                                              \
    "Its indexes are of another version, and the nodes must agree. Go back to the old build, or " \
    "stop all nodes, run `buffquill restore THIS_DIR --data NEW_DIR`, and found a new cluster."

enum { DEFAULT_MAX_VIEWS = 8192, DEFAULT_MAX_QUEUED = 8192 };

static enum bq_status write_first_head(struct view *view, void *context)
{
    (void)context;
    view->head = (struct head){.format = FORMAT_VERSION, .index_version = index_version()};
    randombytes_buf(&view->head.hash_seed, sizeof view->head.hash_seed);
    return view_save_head(view);
}

static enum bq_status create(const char *directory, struct error *err)
{
    struct kv *draft;
    TRY(kv_open(directory, KV_DRAFT, 0, &draft, err));
    enum bq_status status = offline_write(draft, write_first_head, NULL, err);
    if (status == BQ_OK)
        status = kv_publish(draft, err);
    kv_close(draft);
    return status;
}

static enum bq_status read_head(struct view *view, void *head)
{
    *(struct head *)head = view->head;
    return BQ_OK;
}

static enum bq_status tidy(struct view *view, void *context)
{
    (void)context;
    return blobs_drop_unfinished(view);
}

static enum bq_status prepare(struct store *store, const struct store_options *options,
                              struct error *err)
{
    struct head head;
    TRY(offline_write(store->kv, read_head, &head, err));
    store->revision = head.revision;
    if (!options->replicated)
        TRY(offline_write(store->kv, replica_refuse_member, ALONE_HINT, err));
    else if (!(store->effects = effects_new(store->directory.path)))
        return fail_no_memory(err);
    if (head.index_version != index_version()) {
        TRY(offline_write(store->kv, replica_refuse_member, UPGRADE_HINT, err));
        if (options->announce)
            options->announce("The indexes are of another version, and are being rebuilt.");
        TRY(indexes_rebuild(store->kv, err));
    }
    if (options->replicated) /* An unfinished upload may be going on at another node. */
        return BQ_OK;
    /* A full disk must not keep the store from being read. The next start tries again. */
    enum bq_status status = offline_write(store->kv, tidy, NULL, err);
    return status == BQ_STORAGE_FULL ? BQ_OK : status;
}

static void announce_reduced_size(const struct kv *kv, const struct store_options *options)
{
    size_t size = kv_reduced_size(kv);
    if (!size || !options->announce)
        return;
    char sentence[128];
    snprintf(sentence, sizeof sentence,
             "The limit on address space leaves room for a store of only %zu MiB.", size >> 20);
    options->announce(sentence);
}

static enum bq_status start(struct store *store, const struct store_options *options,
                            struct error *err)
{
    struct data_directory *directory = &store->directory;
    TRY(data_directory_open(options->directory, options->must_exist, directory, err));
    /* A start that was cut short may have named the file, but not synced the name. */
    TRY((directory->has_store ? file_sync_directory : create)(directory->path, err));
    TRY(kv_open(directory->path, KV_LIVE, store->max_views, &store->kv, err));
    announce_reduced_size(store->kv, options);
    TRY(prepare(store, options, err));
    return writer_start(store, err);
}

enum bq_status store_open(const struct store_options *options, struct store **out,
                          struct error *err)
{
    struct store *store = calloc(1, sizeof *store);
    if (!store)
        return fail_no_memory(err);
    store->max_views = options->max_views ? options->max_views : DEFAULT_MAX_VIEWS;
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
    effects_free(store->effects);
    store_close_files(store);
    data_directory_close(&store->directory);
    pthread_cond_destroy(&store->has_committed);
    pthread_cond_destroy(&store->has_work);
    pthread_mutex_destroy(&store->views_mutex);
    pthread_mutex_destroy(&store->mutex);
    free(store);
}

const char *store_directory(const struct store *store)
{
    return store->directory.path;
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
    struct store_usage usage = {0};
    pthread_mutex_lock(&store->mutex);
    usage.queued_writes = store->queued;
    pthread_mutex_unlock(&store->mutex);

    pthread_mutex_lock(&store->views_mutex);
    usage.file_bytes = kv_file_size(store->kv);
    usage.open_views = store->view_count;
    if (store->oldest_view)
        usage.oldest_view_ns = clock_monotonic_ns() - store->oldest_view->opened_ns;
    pthread_mutex_unlock(&store->views_mutex);
    return usage;
}
