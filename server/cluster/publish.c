#include "server/cluster/publish.h"

#include <assert.h>

#include "server/cluster/monitor.h"

enum {
    APPEND_MS = 1000, /* For the first try. Each one that gets no answer adds as much. */
    TRUST_MS = 1000,
    HANDOVER_MS = 2000, /* A full leader steps down, and the next may have room. */
};

/* Within TRUST_MS, brokers cannot lose the stream, elect a leader and fill another stream to the
 * same length, unless the connection broke too. */
bool publish_is_confirmed(struct health *health)
{
    int64_t confirmed_ns = health_facts(health).confirmed_ns;
    return clock_monotonic_ns() - confirmed_ns < TRUST_MS * MS &&
           confirmed_ns > broker_connected_ns(health->node->broker);
}

#define fail_conflict(err) fail(err, BQ_CONFLICT, "Another node has written first.")

/* Makes sure that an entry may be sent. JetStream checks only the expected sequence, so the poll
 * has to check the hash. Also, a leader that has lost its majority must not be sent a second
 * entry: nats-server 2.9 fails to drop such entries when it rejoins the others. */
static enum bq_status confirm_tip(struct health *health, uint64_t expected, struct error *err)
{
    int64_t now = clock_monotonic_ns();
    uint64_t tip;
    if (publish_is_confirmed(health))
        return BQ_OK;
    if (monitor_poll(health, &tip, err) != BQ_OK)
        return BQ_UNAVAILABLE;
    if (tip != expected)
        return fail_conflict(err);
    if (health_facts(health).confirmed_ns < now)
        return fail(err, BQ_UNAVAILABLE, "The log's leader has not shown that it has a majority.");
    return BQ_OK;
}

/* After a conflict, finds out whether an earlier send of these bytes is what took their sequence.
 * Fails with BQ_CONFLICT if another node's entry did. */
static enum bq_status find_own_entry(struct health *health, struct slice bytes, struct error *err)
{
    struct buffer room = {0};
    struct stream_entry own, found;
    entry_read(bytes, &own);
    enum bq_status status = stream_get(&health->node->stream, health->node->stream.subjects,
                                       own.position.sequence, &room, &found, err);
    buffer_free(&room);
    TRY(status);
    /* If that sequence has been deleted, `found` is a later entry, which names the hash before it.
     */
    if (found.header.hash == own.header.hash || found.header.after.hash == own.header.hash)
        return BQ_OK;
    if (found.header.after.sequence <= own.position.sequence ||
        found.header.after.hash == own.header.after.hash)
        return fail_conflict(err);
    return fail(err, BQ_NOT_FOUND, "The log has been trimmed since.");
}

/* The tries at adding one entry to the stream. */
struct attempt {
    int64_t sends;        /* How many sends may have been stored. It stops counting at 2. */
    struct error refusal; /* If its status is set, a refusal that retrying will not cure, */
    int64_t give_up_ns;   /* and until when another broker may yet lead and take the entry. */
};

static enum bq_status send_entry(struct health *health, struct attempt *attempt, struct slice bytes,
                                 uint64_t after, struct error *err)
{
    enum append_proof proof;
    enum bq_status status =
        stream_append(&health->node->stream, health->node->stream.subjects, after, bytes,
                      APPEND_MS * (attempt->sends + 1), &proof, err);
    bool is_refused = status == BQ_STORAGE_FULL || status == BQ_TOO_LARGE || status == BQ_FORBIDDEN;
    /* A leader can run out of room after it has passed the entry on to the other replicas. */
    bool is_ruled_out =
        proof == NOT_ON_ANY || (proof == NOT_ON_LEADER && !health_facts(health).is_replicated);
    attempt->sends += status != BQ_UNAVAILABLE && !is_ruled_out && attempt->sends < 2;
    if (is_refused && attempt->refusal.status == BQ_OK) {
        attempt->refusal = *err;
        attempt->give_up_ns = clock_monotonic_ns() + (attempt->sends ? HANDOVER_MS * MS : 0);
    }
    return status;
}

static enum bq_status accept_refusal(struct health *health, const struct attempt *attempt,
                                     struct error *err)
{
    *err = attempt->refusal;
    if (err->status != BQ_TOO_LARGE) /* Smaller writes can go on. */
        health_note_refusal(health, err);
    return attempt->sends ? BQ_TIMEOUT : err->status;
}

/* Sends the entry until its fate is known. Sending again is safe, since the stream takes an entry
 * only at the sequence that it was made for. A conflict does not prove that an earlier send
 * failed: a deposed leader may report one, and its successor still store the entry.
 *
 * Fails with BQ_TIMEOUT if it cannot tell whether the stream has the entry, or yet will. The
 * status in `err` may then still name a refusal. */
static enum bq_status append(struct health *health, struct slice bytes,
                             struct stream_position position, struct error *err)
{
    int64_t began_ns = clock_monotonic_ns();
    for (struct attempt attempt = {.refusal.status = BQ_OK};;) {
        int64_t now = clock_monotonic_ns();
        enum bq_status status = confirm_tip(health, position.sequence - 1, err);
        if (status == BQ_OK) {
            status = send_entry(health, &attempt, bytes, position.sequence - 1, err);
            if (status == BQ_TIMEOUT)
                health_doubt(health);
            else
                health_confirm(health, status == BQ_OK ? now : 0);
        }
        if (status == BQ_CONFLICT && attempt.sends)
            status = find_own_entry(health, bytes, err);
        if (status == BQ_OK)
            health_note_refusal(health, NULL);
        if (status == BQ_OK || status == BQ_CONFLICT)
            return status;

        bool is_refused = attempt.refusal.status != BQ_OK;
        if ((is_refused && clock_monotonic_ns() >= attempt.give_up_ns) ||
            !health_may_retry(health, began_ns)) {
            if (is_refused)
                return accept_refusal(health, &attempt, err);
            return attempt.sends ? BQ_TIMEOUT : BQ_UNAVAILABLE;
        }
    }
}

enum bq_status publish_give_up(struct error *err)
{
    error_prefix(err, "The cluster did not take the write, so nothing was changed. ");
    if (!*err->hint)
        error_hint(err, "Try again, or write to another node.");
    if (err->status != BQ_STORAGE_FULL)
        err->status = BQ_UNAVAILABLE;
    return err->status;
}

static enum bq_status report_unknown_outcome(struct health *health, struct error *err)
{
    health->node->unknown_outcomes++;
    error_prefix(err, "The outcome of the write is unknown: it was sent, and not confirmed. ");
    error_hint(err, "It takes effect once or not at all. Repeat it only with If-Match, or if "
                    "doing it twice is harmless.");
    return err->status = BQ_OUTCOME_UNKNOWN;
}

static enum bq_status publish_piece(struct follower *follower, struct buffer *room,
                                    struct slice piece, unsigned flags, bool release,
                                    struct error *err)
{
    assert(follower_is_on_own_thread(follower));
    assert(follower->pending != PENDING_WHOLE);
    struct stream_position position;
    TRY(entry_write(room, follower->cursor, flags, piece, &position, err));
    enum bq_status status = append(follower->health, buffer_slice(room), position, err);
    if (status != BQ_OK)
        health_confirm(follower->health, 0);
    if (status == BQ_CONFLICT) {
        follower->node->conflicts++;
        return status;
    }
    if (status == BQ_TIMEOUT && (flags & ENTRY_LAST) && piece.size)
        return report_unknown_outcome(follower->health, err);
    if (status != BQ_OK)
        return publish_give_up(err);
    turns_announce(follower->turns, buffer_slice(room), release && (flags & ENTRY_LAST));
    follower_drop_part(follower);
    follower->cursor = position;
    /* A change that is now whole counts as reached only once the store has committed it. */
    if (!(flags & ENTRY_LAST) || !piece.size)
        follower_report(follower);
    return BQ_OK;
}

enum bq_status publish_effects(struct follower *follower, const struct spool *effects,
                               struct error *err)
{
    struct stream_position start = follower->cursor;
    struct spool_reader reader = {effects};
    struct buffer room = {0};
    enum bq_status status = BQ_OK;
    uint64_t done = 0;
    for (unsigned flags = 0; status == BQ_OK && !(flags & ENTRY_LAST);) {
        struct slice piece;
        status = entry_cut(follower->node->broker, &reader, &done, &piece, &flags, err);
        if (status == BQ_OK)
            status = deadline_check(&follower->node->life, err);
        if (status == BQ_OK)
            status = publish_piece(follower, &room, piece, flags, true, err);
    }
    if (status != BQ_OK) {
        /* The last entry may yet be stored. The follower then has to read all of the change. */
        follower->cursor = start;
        follower_report(follower);
    }
    buffer_free(&room);
    buffer_free(&reader.window);
    return status;
}

enum bq_status publish_fence(struct follower *follower, struct error *err)
{
    struct buffer room = {0};
    enum bq_status status =
        publish_piece(follower, &room, S(""), ENTRY_FIRST | ENTRY_LAST, false, err);
    buffer_free(&room);
    return status;
}
