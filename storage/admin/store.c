#include "storage/store.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/file.h"
#include "storage/admin/offline_write.h"
#include "storage/admin/rebuild.h"
#include "storage/column/blob_store.h"
#include "storage/context/store.h"
#include "storage/history/past_cache.h"
#include "storage/index/indexes.h"
#include "storage/write/replica.h"
#include "storage/write/writer.h"

#define ALONE_HINT \
    "Give it the cluster's settings, as with --cluster. To leave, restore a backup of it."
#define UPGRADE_HINT                                                                              \
    "Its indexes are of another version, and the nodes must agree. Go back to the old build, or " \
    "stop all nodes, run `buffquill restore THIS_DIR --data NEW_DIR`, and found a new cluster."

enum { DEFAULT_MAX_VIEWS = 8192 };

static enum bq_status write_first_head(struct view *view, void *context)
{
    (void)context;
    view->txn->head = (struct head){.format = FORMAT_VERSION, .index_version = index_version()};
    randombytes_buf(&view->txn->head.hash_seed, sizeof view->txn->head.hash_seed);
    return txn_save_head(view->txn);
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
    *(struct head *)head = view->txn->head;
    return BQ_OK;
}

static enum bq_status drop_unfinished_uploads(struct view *view, void *context)
{
    (void)context;
    return blobs_drop_unfinished(view->txn);
}

static enum bq_status prepare(struct store *store, const struct store_options *options,
                              struct head *head, struct error *err)
{
    struct kv *kv = store->database.kv;
    TRY(offline_read(kv, read_head, head, err));
    if (!options->replicated)
        TRY(offline_read(kv, replica_refuse_member, ALONE_HINT, err));
    if (head->index_version != index_version()) {
        TRY(offline_read(kv, replica_refuse_member, UPGRADE_HINT, err));
        if (options->announce)
            options->announce("The indexes are of another version, and are being rebuilt.");
        TRY(rebuild_derived(kv, err));
    }
    if (options->replicated) /* An unfinished upload may be going on at another node. */
        return BQ_OK;
    /* A full disk must not keep the store from being read. The next start tries again. */
    enum bq_status status = offline_write(kv, drop_unfinished_uploads, NULL, err);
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
    TRY(database_open(&store->database, directory->path, err));
    announce_reduced_size(store->database.kv, options);
    struct head head;
    TRY(prepare(store, options, &head, err));
    return writer_open(store, options, head.revision, err);
}

enum bq_status store_open(const struct store_options *options, struct store **out,
                          struct error *err)
{
    struct store *store = calloc(1, sizeof *store);
    if (!store)
        return fail_no_memory(err);
    database_init(&store->database, options->max_views ? options->max_views : DEFAULT_MAX_VIEWS);
    pthread_mutex_init(&store->clock_steps.mutex, NULL);

    store->past_cache = past_cache_new();
    enum bq_status status = store->past_cache ? start(store, options, err) : fail_no_memory(err);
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
    writer_close(store);
    database_close(&store->database);
    data_directory_close(&store->directory);
    past_cache_free(store->past_cache);
    buffer_free(&store->clock_steps.steps);
    pthread_mutex_destroy(&store->clock_steps.mutex);
    free(store);
}
