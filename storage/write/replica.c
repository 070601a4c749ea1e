#include "storage/write/replica.h"

#include <sodium.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "storage/index/indexes.h"

static const struct caller system_caller = {.kind = CALLER_SYSTEM};

static enum bq_status read_position(struct txn *txn, struct stream_position *out)
{
    struct slice record;
    TRY(kv_get(txn, TABLE_STATE, POSITION_KEY, &record));
    *out = (struct stream_position){0};
    if (record.data && record.size != sizeof *out)
        return fail_damaged(txn, "its place in the cluster's log");
    if (record.data)
        memcpy(out, record.data, sizeof *out);
    return BQ_OK;
}

static enum bq_status save_position(struct txn *txn, struct stream_position position)
{
    return kv_put(txn, TABLE_STATE, POSITION_KEY,
                  (struct slice){(const char *)&position, sizeof position});
}

enum bq_status replica_refuse_member(struct view *view, void *hint)
{
    struct stream_position position;
    TRY(read_position(view->txn, &position));
    if (!position.cluster)
        return BQ_OK;
    error_set(view->err, BQ_CONFLICT, "The store belongs to a cluster.");
    return error_hint(view->err, "%s", (const char *)hint);
}

struct replica_version replica_version(void)
{
    return (struct replica_version){FORMAT_VERSION, index_version()};
}

enum bq_status replica_read_state(struct store *store, struct replica_state *out, struct error *err)
{
    struct view *view;
    TRY(view_open(store, &system_caller, NULL, err, &view));
    uint64_t marks[] = {view->txn->head.hash_seed, view->txn->head.epoch, view->txn->head.revision};
    out->revision = view->txn->head.revision;
    out->fingerprint = XXH3_64bits(marks, sizeof marks) | 1;
    enum bq_status status = read_position(view->txn, &out->position);
    view_close(view);
    return status;
}

enum bq_status replica_copy(struct store *store, struct spool *out,
                            struct stream_position *position, const struct deadline *deadline,
                            struct error *err)
{
    struct view *view;
    TRY(view_open(store, &system_caller, deadline, err, &view));
    enum bq_status status = read_position(view->txn, position);
    if (status == BQ_OK)
        status = effects_of_all(view->txn, out);
    view_close(view);
    return status;
}

/* A node signs each of its changes: under a name that it picks at random when it starts, the store
 * keeps the stream sequence that the node's latest change followed. A node that cannot tell whether
 * a change was kept picks a new name, so no name is used in a history that lacks one of its
 * changes. A snapshot therefore descends from a store just when it has that store's last signature,
 * and this can be told long after the stream between the two has been trimmed. */
struct signature {
    struct key key;
    uint64_t sequence;
};

static enum bq_status sign(struct replica *replica, struct txn *txn, uint64_t sequence)
{
    while (!replica->author)
        randombytes_buf(&replica->author, sizeof replica->author);
    struct key key = key_u64(key_u8(NO_KEY, (unsigned char)*AUTHOR_PREFIX.data), replica->author);
    return kv_put(txn, TABLE_STATE, key_slice(&key),
                  (struct slice){(const char *)&sequence, sizeof sequence});
}

static enum bq_status find_last_signature(struct txn *txn, struct signature *out)
{
    struct entry entry;
    *out = (struct signature){0};
    TRY(kv_seek(txn, TABLE_STATE, AUTHOR_PREFIX, AUTHOR_PREFIX.size, &entry));
    while (entry.key.size == AUTHOR_PREFIX.size + 8 && entry.record.size == sizeof out->sequence) {
        if (load_u64(entry.record.data) > out->sequence) {
            out->sequence = load_u64(entry.record.data);
            out->key.size = (unsigned char)entry.key.size;
            memcpy(out->key.bytes, entry.key.data, entry.key.size);
        }
        TRY(kv_next(txn, TABLE_STATE, AUTHOR_PREFIX, &entry));
    }
    return BQ_OK;
}

enum bq_status replica_apply(struct txn *txn, const struct spool *effects,
                             struct stream_position to)
{
    struct signature before;
    struct slice after;
    TRY(find_last_signature(txn, &before));
    TRY(effects_replay(txn, effects));
    if (before.key.size) {
        TRY(kv_get(txn, TABLE_STATE, key_slice(&before.key), &after));
        if (after.size != sizeof before.sequence || load_u64(after.data) < before.sequence)
            return fail(txn->err, BQ_CONFLICT, "The snapshot lacks this node's last change.");
    }
    TRY(save_position(txn, to));
    return txn_read_head(txn);
}

enum bq_status replica_publish(struct replica *replica, struct txn *txn, bool wrote,
                               bool *published)
{
    const struct spool *effects;
    struct stream_position position;
    TRY(read_position(txn, &position));
    if (wrote)
        TRY(sign(replica, txn, position.sequence));
    else
        effects_clear(replica->effects);    /* Such as deletes that found nothing. */
    txn->on_write = (struct write_hook){0}; /* Each node records its own position. */
    TRY(effects_finish(replica->effects, &effects, txn->err));
    TRY(replica->replicator->publish(replica->replicator->context, effects, &position, txn->err));
    *published = wrote;
    return save_position(txn, position);
}
