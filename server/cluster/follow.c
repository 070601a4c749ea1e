#include "server/cluster/node.h"

enum {
    REPLAY_BYTES = 8 << 20, /* Small changes are gathered up to this, for one commit. */
    STAGE_ENTRIES = 2048,   /* After so many, the jobs that wait get their answer. */
};

static void forget_effects(struct follower *follower)
{
    spool_free(&follower->effects);
    follower->has_whole = follower->has_part = false;
}

void follow_drop_part(struct cluster *cluster)
{
    if (cluster->follower.has_part)
        forget_effects(&cluster->follower);
}

static void report(struct cluster *cluster)
{
    const struct follower *follower = &cluster->follower;
    standing_reach(cluster, follower->cursor, follower->stored.position.cluster != 0);
}

static void rewind_to_store(struct cluster *cluster)
{
    forget_effects(&cluster->follower);
    cluster->follower.cursor = cluster->follower.stored.position;
    report(cluster);
}

/* A commit can fail after the log has taken its entry, or succeed though it was said to fail. */
enum bq_status follow_reload(struct cluster *cluster, struct error *err)
{
    struct follower *follower = &cluster->follower;
    struct stream_position expected = follower->stored.position;
    TRY(replica_read_state(cluster->store, &follower->stored, err));
    if (!positions_equal(expected, follower->stored.position))
        rewind_to_store(cluster);
    else if (!follower->has_whole)
        report(cluster);
    return BQ_OK;
}

static enum bq_status replay(struct cluster *cluster, struct error *err)
{
    struct follower *follower = &cluster->follower;
    if (!follower->has_whole)
        return BQ_OK;
    enum bq_status status =
        replica_replay(cluster->store, &follower->effects, follower->cursor, &cluster->life, err);
    if (status == BQ_OK)
        follower->stored.position = follower->cursor;
    rewind_to_store(cluster);
    return status;
}

static enum bq_status take_entry(void *context, const struct log_entry *entry, struct error *err)
{
    struct cluster *cluster = context;
    struct follower *follower = &cluster->follower;
    unsigned flags = entry->header.flags;
    if (entry->position.cluster != follower->cursor.cluster ||
        entry_check_version(entry, err) != BQ_OK)
        TRY(verdict_check_kin(cluster, entry, err));
    if (!positions_equal(entry->header.after, follower->cursor) ||
        !((flags & ENTRY_FIRST) || follower->has_part))
        return fail(err, BQ_CORRUPT, "Entry %ju does not follow from this node's last one.",
                    (uintmax_t)entry->position.sequence);

    if (flags & ENTRY_FIRST)
        follow_drop_part(cluster);
    if (!(flags & ENTRY_LAST))
        TRY(replay(cluster, err));
    buffer_add(&follower->effects.tail, entry->piece);
    if (spool_spill(&follower->effects, err) != BQ_OK) {
        rewind_to_store(cluster);
        return err->status;
    }
    follower->cursor = entry->position;
    follower->has_whole = flags & ENTRY_LAST;
    follower->has_part = !follower->has_whole;
    if (follower->has_part)
        report(cluster);
    return spool_size(&follower->effects) >= REPLAY_BYTES ? replay(cluster, err) : BQ_OK;
}

/* Steps over missing entries, if they were all empty. Else it fails with BQ_NOT_FOUND. */
static enum bq_status bridge(struct cluster *cluster, struct error *err)
{
    struct stream_position *cursor = &cluster->follower.cursor;
    struct buffer room = {0};
    struct log_entry next;
    enum bq_status status =
        stream_get(&cluster->log, cluster->log.subjects, cursor->sequence + 1, &room, &next, err);
    if (status == BQ_OK && next.header.after.hash == cursor->hash) {
        *cursor = next.header.after;
        status = take_entry(cluster, &next, err);
    } else if (status == BQ_OK) {
        status = BQ_NOT_FOUND;
    }
    buffer_free(&room);
    return status;
}

/* The next entry is not in the log, which has perhaps been trimmed. */
static enum bq_status leap(struct cluster *cluster, struct error *err)
{
    struct follower *follower = &cluster->follower;
    struct stream_state log;
    TRY(stream_measure(&cluster->log, &log, err));
    if (log.span.first <= follower->cursor.sequence + 1)
        return fail(err, BQ_CORRUPT, "The stream %s lacks entry %ju.", cluster->log.name,
                    (uintmax_t)follower->cursor.sequence + 1);
    if (follower->orphaned.status != BQ_OK) {
        *err = follower->orphaned;
        return verdict_diverge(cluster, err);
    }
    TRY(replay(cluster, err));
    forget_effects(follower);
    if (snapshot_fetch(cluster, &follower->effects, &follower->cursor, err) != BQ_OK) {
        rewind_to_store(cluster);
        return err->status = BQ_UNAVAILABLE;
    }
    follower->has_whole = true;
    enum bq_status status = replay(cluster, err);
    if (status == BQ_CONFLICT)
        follower->orphaned = *err;
    TRY(status == BQ_CONFLICT ? verdict_diverge(cluster, err) : status);
    node_count(cluster, &cluster->figures.snapshots_loaded);
    return BQ_OK;
}

static enum bq_status read_up_to(struct cluster *cluster, uint64_t sequence, struct error *err)
{
    const struct stream_position *cursor = &cluster->follower.cursor;
    for (;;) {
        TRY(deadline_check(&cluster->life, err));
        TRY(turns_drain(cluster, cursor, take_entry, err));
        if (cursor->sequence >= sequence)
            return BQ_OK;
        struct stream_span span = {cursor->sequence + 1, sequence};
        enum bq_status status = stream_read(&cluster->log, span, take_entry, cluster, err);
        if (status == BQ_NOT_FOUND)
            status = bridge(cluster, err);
        if (status == BQ_NOT_FOUND)
            status = leap(cluster, err);
        if (status == BQ_CORRUPT && store_is_writable(cluster->store)) {
            rewind_to_store(cluster); /* The entry at fault may be the one before. */
            return verdict_suspect(cluster, err);
        }
        TRY(status);
    }
}

enum bq_status follow_up_to(struct cluster *cluster, uint64_t sequence, struct error *err)
{
    enum bq_status status = read_up_to(cluster, sequence, err);
    TRY(replay(cluster, err));
    return status;
}

/* A cluster's first change is a copy of its founder's store, and its id that store's fingerprint.
 * So a founder that was interrupted knows the log for its own, and no other store takes it over. */
static enum bq_status found(struct cluster *cluster, struct error *err)
{
    struct follower *follower = &cluster->follower;
    if (follower->cursor.sequence && follower->cursor.cluster != follower->stored.fingerprint)
        return fail(err, BQ_UNAVAILABLE, "The node that founds it has yet to send all its store.");
    forget_effects(follower);
    follower->cursor.cluster = follower->stored.fingerprint;
    struct stream_position none;
    enum bq_status status =
        replica_copy(cluster->store, &follower->effects, &none, &cluster->life, err);
    if (status == BQ_OK)
        status = publish_effects(cluster, &follower->effects, err);
    if (status != BQ_OK) {
        rewind_to_store(cluster);
        return status;
    }
    forget_effects(follower);
    follower->has_whole = true;
    return replay(cluster, err);
}

static enum bq_status follow(struct cluster *cluster, struct error *err)
{
    TRY(follow_reload(cluster, err));
    const struct follower *follower = &cluster->follower;
    struct standing standing = standing_get(cluster);
    uint64_t stage = follower->cursor.sequence + STAGE_ENTRIES;
    TRY(follow_up_to(cluster, standing.tip < stage ? standing.tip : stage, err));
    if (follower->cursor.sequence < standing.tip)
        replica_wake(cluster->store);
    else if (!follower->stored.position.cluster && standing.contact_ns && !standing.reason.status)
        return found(cluster, err);
    return BQ_OK;
}

void follow_news(void *cluster)
{
    struct error err = {0};
    err.status = follow(cluster, &err);
    standing_note_trouble(cluster, &err);
}
