#include "server/cluster/follow.h"

#include <assert.h>

#include "server/cluster/divergence.h"
#include "server/cluster/snapshot.h"

enum { REPLAY_BYTES = 8 << 20 }; /* Small changes are gathered up to this, for one commit. */

void follower_init(struct follower *follower, struct health *health, struct turns *turns)
{
    *follower = (struct follower){.node = health->node, .health = health, .turns = turns};
    spool_init(&follower->effects, health->node->settings->data);
}

void follower_free(struct follower *follower)
{
    spool_free(&follower->effects);
}

static void forget_effects(struct follower *follower)
{
    spool_free(&follower->effects);
    follower->pending = PENDING_NOTHING;
}

void follower_drop_part(struct follower *follower)
{
    if (follower->pending == PENDING_PART)
        forget_effects(follower);
}

void follower_report(struct follower *follower)
{
    assert(follower->pending != PENDING_WHOLE);
    health_set_reached(follower->health, follower->cursor, follower->stored.position.cluster != 0);
}

void follower_rewind(struct follower *follower)
{
    forget_effects(follower);
    follower->cursor = follower->stored.position;
    follower_report(follower);
}

enum bq_status follower_reload(struct follower *follower, struct error *err)
{
    assert(follower_is_on_own_thread(follower));
    struct stream_position expected = follower->stored.position;
    TRY(replica_read_state(follower->node->store, &follower->stored, err));
    if (!positions_equal(expected, follower->stored.position))
        follower_rewind(follower);
    else if (follower->pending != PENDING_WHOLE)
        follower_report(follower);
    return BQ_OK;
}

static enum bq_status replay(struct follower *follower, struct error *err)
{
    if (follower->pending != PENDING_WHOLE)
        return BQ_OK;
    enum bq_status status = replica_replay(follower->node->store, &follower->effects,
                                           follower->cursor, &follower->node->life, err);
    if (status == BQ_OK)
        follower->stored.position = follower->cursor;
    follower_rewind(follower);
    return status;
}

static enum bq_status take_entry(void *context, const struct stream_entry *entry, struct error *err)
{
    struct follower *follower = context;
    unsigned flags = entry->header.flags;
    if (entry->position.cluster != follower->cursor.cluster ||
        entry_check_version(entry, err) != BQ_OK)
        TRY(divergence_check_cluster(follower->health, entry, err));
    if (!positions_equal(entry->header.after, follower->cursor) ||
        !((flags & ENTRY_FIRST) || follower->pending == PENDING_PART))
        return fail(err, BQ_CORRUPT, "Entry %ju does not follow from this node's last one.",
                    (uintmax_t)entry->position.sequence);

    if (flags & ENTRY_FIRST)
        follower_drop_part(follower);
    if (!(flags & ENTRY_LAST)) /* A part may never be completed, so keep it apart. */
        TRY(replay(follower, err));
    assert((flags & ENTRY_LAST) || follower->pending != PENDING_WHOLE);
    buffer_add(&follower->effects.tail, entry->piece);
    if (spool_spill(&follower->effects, err) != BQ_OK) {
        follower_rewind(follower);
        return err->status;
    }
    follower->cursor = entry->position;
    follower->pending = flags & ENTRY_LAST ? PENDING_WHOLE : PENDING_PART;
    if (follower->pending == PENDING_PART)
        follower_report(follower);
    return spool_size(&follower->effects) >= REPLAY_BYTES ? replay(follower, err) : BQ_OK;
}

/* The next entry is missing from the stream. Empty entries may be deleted, and pass on the hash
 * before them, so this steps over the gap if the hash is unchanged. Else it gives BQ_NOT_FOUND. */
static enum bq_status skip_empty_entries(struct follower *follower, struct error *err)
{
    struct stream_position *cursor = &follower->cursor;
    struct buffer room = {0};
    struct stream_entry next;
    enum bq_status status = stream_get(&follower->node->stream, follower->node->stream.subjects,
                                       cursor->sequence + 1, &room, &next, err);
    if (status == BQ_OK && next.header.after.hash == cursor->hash) {
        *cursor = next.header.after;
        status = take_entry(follower, &next, err);
    } else if (status == BQ_OK) {
        status = BQ_NOT_FOUND;
    }
    buffer_free(&room);
    return status;
}

/* The next entry is missing and was not empty. If the stream has been trimmed past it, the
 * latest snapshot replaces the store. Otherwise the stream is damaged. */
static enum bq_status load_snapshot(struct follower *follower, struct error *err)
{
    struct stream_state state;
    TRY(stream_measure(&follower->node->stream, &state, err));
    if (state.span.first <= follower->cursor.sequence + 1)
        return fail(err, BQ_CORRUPT, "The stream %s lacks entry %ju.", follower->node->stream.name,
                    (uintmax_t)follower->cursor.sequence + 1);
    if (follower->snapshot_conflict.status != BQ_OK) {
        *err = follower->snapshot_conflict;
        return divergence_declare(follower->health, err);
    }
    TRY(replay(follower, err));
    forget_effects(follower);
    if (snapshot_fetch(follower->health, &follower->effects, &follower->cursor, err) != BQ_OK) {
        follower_rewind(follower);
        return err->status = BQ_UNAVAILABLE;
    }
    follower->pending = PENDING_WHOLE;
    enum bq_status status = replay(follower, err);
    if (status == BQ_CONFLICT)
        follower->snapshot_conflict = *err;
    TRY(status == BQ_CONFLICT ? divergence_declare(follower->health, err) : status);
    follower->node->snapshots_loaded++;
    return BQ_OK;
}

static enum bq_status read_up_to(struct follower *follower, uint64_t sequence, struct error *err)
{
    const struct stream_position *cursor = &follower->cursor;
    for (;;) {
        TRY(deadline_check(&follower->node->life, err));
        TRY(turns_drain(follower->turns, cursor, take_entry, follower, err));
        if (cursor->sequence >= sequence)
            return BQ_OK;
        struct stream_span span = {cursor->sequence + 1, sequence};
        enum bq_status status =
            stream_read(&follower->node->stream, span, take_entry, follower, err);
        if (status == BQ_NOT_FOUND)
            status = skip_empty_entries(follower, err);
        if (status == BQ_NOT_FOUND)
            status = load_snapshot(follower, err);
        if (status == BQ_CORRUPT && store_is_writable(follower->node->store)) {
            follower_rewind(follower); /* The entry at fault may be the one before. */
            return divergence_suspect(follower->health, err);
        }
        TRY(status);
    }
}

enum bq_status follower_read_up_to(struct follower *follower, uint64_t sequence, struct error *err)
{
    assert(follower_is_on_own_thread(follower));
    enum bq_status status = read_up_to(follower, sequence, err);
    TRY(replay(follower, err));
    return status;
}

enum bq_status follower_commit_cursor(struct follower *follower, struct error *err)
{
    assert(follower->pending == PENDING_NOTHING);
    follower->pending = PENDING_WHOLE; /* With no effects. */
    return replay(follower, err);
}
