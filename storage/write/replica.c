#include "storage/replica.h"

#include <sodium.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "storage/admin/repair.h"
#include "storage/context/store.h"
#include "storage/write/effects.h"

static const struct caller system_caller = {.kind = CALLER_SYSTEM};

static enum bq_status read_position(struct view *view, struct stream_position *out)
{
    struct slice record;
    TRY(kv_get(view, TABLE_STATE, POSITION_KEY, &record));
    *out = (struct stream_position){0};
    if (record.data && record.size != sizeof *out)
        return fail_damaged(view, "its place in the cluster's log");
    if (record.data)
        memcpy(out, record.data, sizeof *out);
    return BQ_OK;
}

static enum bq_status save_position(struct view *view, struct stream_position position)
{
    return kv_put(view, TABLE_STATE, POSITION_KEY,
                  (struct slice){(const char *)&position, sizeof position});
}

enum bq_status replica_refuse_member(struct view *view, void *hint)
{
    struct stream_position position;
    TRY(read_position(view, &position));
    if (!position.cluster)
        return BQ_OK;
    error_set(view->err, BQ_CONFLICT, "The store belongs to a cluster.");
    return error_hint(view->err, "%s", (const char *)hint);
}

void replica_attach(struct store *store, const struct replicator *replicator)
{
    pthread_mutex_lock(&store->mutex);
    store->replicator = replicator;
    pthread_mutex_unlock(&store->mutex);
}

void replica_wake(struct store *store)
{
    pthread_mutex_lock(&store->mutex);
    store->has_news = true;
    pthread_mutex_unlock(&store->mutex);
    pthread_cond_signal(&store->has_work);
}

struct replica_version replica_version(void)
{
    return (struct replica_version){FORMAT_VERSION, index_version()};
}

enum bq_status replica_read_state(struct store *store, struct replica_state *out, struct error *err)
{
    struct view *view;
    TRY(view_open(store, &system_caller, NULL, err, &view));
    uint64_t marks[] = {view->head.hash_seed, view->head.epoch, view->head.revision};
    out->revision = view->head.revision;
    out->fingerprint = XXH3_64bits(marks, sizeof marks) | 1;
    enum bq_status status = read_position(view, &out->position);
    view_close(view);
    return status;
}

enum bq_status replica_copy(struct store *store, struct spool *out,
                            struct stream_position *position, const struct deadline *deadline,
                            struct error *err)
{
    struct view *view;
    TRY(view_open(store, &system_caller, deadline, err, &view));
    enum bq_status status = read_position(view, position);
    if (status == BQ_OK)
        status = effects_of_all(view, out);
    view_close(view);
    return status;
}

/* Each run of a node signs its changes: under a random name, the store keeps the sequence that the
 * latest of them followed. A run never signs again in a history that lacks one of its changes. So a
 * copy shows whether it descends from a store, long after the log between them has been trimmed. */
struct signature {
    struct key key;
    uint64_t sequence;
};

static enum bq_status sign(struct store *store, struct view *view, uint64_t sequence)
{
    while (!store->author)
        randombytes_buf(&store->author, sizeof store->author);
    struct key key = key_u64(key_u8(NO_KEY, (unsigned char)*AUTHOR_PREFIX.data), store->author);
    return kv_put(view, TABLE_STATE, key_slice(&key),
                  (struct slice){(const char *)&sequence, sizeof sequence});
}

static enum bq_status find_last_signature(struct view *view, struct signature *out)
{
    struct entry entry;
    *out = (struct signature){0};
    TRY(kv_seek(view, TABLE_STATE, AUTHOR_PREFIX, AUTHOR_PREFIX.size, &entry));
    while (entry.key.size == AUTHOR_PREFIX.size + 8 && entry.record.size == sizeof out->sequence) {
        if (load_u64(entry.record.data) > out->sequence) {
            out->sequence = load_u64(entry.record.data);
            out->key.size = (unsigned char)entry.key.size;
            memcpy(out->key.bytes, entry.key.data, entry.key.size);
        }
        TRY(kv_next(view, TABLE_STATE, AUTHOR_PREFIX, &entry));
    }
    return BQ_OK;
}

static enum bq_status replay(struct view *view, const struct spool *effects,
                             struct stream_position to)
{
    struct signature before;
    struct slice after;
    TRY(find_last_signature(view, &before));
    TRY(effects_replay(view, effects));
    if (before.key.size) {
        TRY(kv_get(view, TABLE_STATE, key_slice(&before.key), &after));
        if (after.size != sizeof before.sequence || load_u64(after.data) < before.sequence)
            return fail(view->err, BQ_CONFLICT, "The snapshot lacks this node's last change.");
    }
    TRY(save_position(view, to));
    return view_read_head(view);
}

static enum bq_status commit_replay(struct store *store, const struct spool *effects,
                                    struct stream_position to, const struct deadline *deadline,
                                    uint64_t *revision, struct error *err)
{
    struct kv *kv;
    struct MDB_txn *txn;
    struct view view;
    TRY(store_begin_write(store, &kv, &txn, err));
    enum bq_status status = view_attach(&view, kv, txn, &system_caller, err);
    view.deadline = deadline;
    if (status == BQ_OK)
        status = replay(&view, effects, to);
    *revision = view.head.revision;
    view_detach(&view);
    if (status == BQ_OK)
        return kv_commit(kv, txn, err);
    kv_abort(txn);
    return status;
}

enum bq_status replica_replay(struct store *store, const struct spool *effects,
                              struct stream_position to, const struct deadline *deadline,
                              struct error *err)
{
    uint64_t revision = 0;
    enum bq_status status = commit_replay(store, effects, to, deadline, &revision, err);
    if (status != BQ_CONFLICT)
        writer_note_commit(store, status, revision, true);
    return status;
}

static enum bq_status publish(struct store *store, struct view *view, bool wrote, bool *taken)
{
    const struct spool *effects;
    struct stream_position position;
    TRY(read_position(view, &position));
    view->effects = store->effects;
    if (wrote)
        TRY(sign(store, view, position.sequence));
    else
        effects_clear(store->effects); /* Such as deletes that found nothing. */
    view->effects = NULL;
    TRY(effects_finish(store->effects, &effects, view->err));
    TRY(store->replicator->publish(store->replicator->context, effects, &position, view->err));
    *taken = wrote;
    return save_position(view, position);
}

enum bq_status replica_publish(struct store *store, struct kv *kv, struct MDB_txn *txn, bool wrote,
                               bool *taken, struct error *err)
{
    struct view view;
    enum bq_status status = view_attach(&view, kv, txn, &system_caller, err);
    if (status == BQ_OK)
        status = publish(store, &view, wrote, taken);
    view_detach(&view);
    return status;
}
