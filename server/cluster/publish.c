#include "server/cluster/node.h"

enum {
    APPEND_MS = 1000, /* For the first try. Each one that gets no answer adds as much. */
    TRUST_MS = 1000,
    HANDOVER_MS = 2000, /* A full leader steps down, and the next may have room. */
};

/* Brokers cannot lose the log, elect a leader and take another log of the same length in so short
 * a time, unless the connection broke too. */
static bool is_confirmed(struct cluster *cluster)
{
    int64_t confirmed_ns = standing_get(cluster).confirmed_ns;
    return clock_monotonic_ns() - confirmed_ns < TRUST_MS * MS &&
           confirmed_ns > broker_connected_ns(cluster->broker);
}

#define fail_beaten(err) fail(err, BQ_CONFLICT, "Another node has written first.")

/* JetStream checks only the sequence, so the hash is checked here. And a leader that has lost its
 * majority must not be sent a second entry: nats-server 2.9 fails to drop them when it rejoins. */
static enum bq_status confirm_cursor(struct cluster *cluster, struct error *err)
{
    int64_t now = clock_monotonic_ns();
    uint64_t tip;
    if (is_confirmed(cluster))
        return BQ_OK;
    if (standing_look(cluster, &tip, err) != BQ_OK)
        return BQ_UNAVAILABLE;
    if (tip != cluster->follower.cursor.sequence)
        return fail_beaten(err);
    if (standing_get(cluster).confirmed_ns < now)
        return fail(err, BQ_UNAVAILABLE, "The log's leader has not shown that it has a majority.");
    return BQ_OK;
}

/* Finds what has the place that an entry was sent for. BQ_CONFLICT if it is another. */
static enum bq_status recognise(struct cluster *cluster, struct slice bytes, struct error *err)
{
    struct buffer room = {0};
    struct log_entry own, found;
    entry_read(bytes, &own);
    enum bq_status status =
        stream_get(&cluster->log, cluster->log.subjects, own.position.sequence, &room, &found, err);
    buffer_free(&room);
    TRY(status);
    /* If the place is vacant, the next entry tells what was there. */
    if (found.header.hash == own.header.hash || found.header.after.hash == own.header.hash)
        return BQ_OK;
    if (found.header.after.sequence <= own.position.sequence ||
        found.header.after.hash == own.header.after.hash)
        return fail_beaten(err);
    return fail(err, BQ_NOT_FOUND, "The log has been trimmed since.");
}

/* The tries at adding one entry to the log. */
struct attempt {
    int64_t sends;        /* Those that may have been stored. It stops counting at 2. */
    struct error refusal; /* If its status is set, a refusal that lasts, */
    int64_t give_up_ns;   /* and until when another broker may yet lead and take the entry. */
};

static enum bq_status send_entry(struct cluster *cluster, struct attempt *attempt,
                                 struct slice bytes, uint64_t after, struct error *err)
{
    enum append_proof proof;
    enum bq_status status = stream_append(&cluster->log, cluster->log.subjects, after, bytes,
                                          APPEND_MS * (attempt->sends + 1), &proof, err);
    bool is_refused = status == BQ_STORAGE_FULL || status == BQ_TOO_LARGE || status == BQ_FORBIDDEN;
    /* A leader can run out of room after it has passed the entry on to the other replicas. */
    bool is_ruled_out =
        proof == NOT_ON_ANY || (proof == NOT_ON_LEADER && !standing_get(cluster).is_replicated);
    attempt->sends += status != BQ_UNAVAILABLE && !is_ruled_out && attempt->sends < 2;
    if (is_refused && attempt->refusal.status == BQ_OK) {
        attempt->refusal = *err;
        attempt->give_up_ns = clock_monotonic_ns() + (attempt->sends ? HANDOVER_MS * MS : 0);
    }
    return status;
}

static enum bq_status accept_refusal(struct cluster *cluster, const struct attempt *attempt,
                                     struct error *err)
{
    *err = attempt->refusal;
    if (err->status != BQ_TOO_LARGE) /* Smaller writes can go on. */
        standing_note_refusal(cluster, err);
    return attempt->sends ? BQ_TIMEOUT : err->status;
}

/* Sending again is safe, since the log takes an entry only at the one place that it was made for.
 * A conflict proves nothing: a deposed leader's may come before its successor's consent.
 * Fails with BQ_TIMEOUT if it cannot tell whether the log has the entry, or yet will. The status in
 * `err` may then still name a refusal. */
static enum bq_status append(struct cluster *cluster, struct slice bytes,
                             struct stream_position position, struct error *err)
{
    int64_t began_ns = clock_monotonic_ns();
    for (struct attempt attempt = {.refusal.status = BQ_OK};;) {
        int64_t now = clock_monotonic_ns();
        enum bq_status status = confirm_cursor(cluster, err);
        if (status == BQ_OK) {
            status = send_entry(cluster, &attempt, bytes, position.sequence - 1, err);
            if (status == BQ_TIMEOUT)
                standing_doubt(cluster);
            else
                standing_confirm(cluster, status == BQ_OK ? now : 0);
        }
        if (status == BQ_CONFLICT && attempt.sends)
            status = recognise(cluster, bytes, err);
        if (status == BQ_OK)
            standing_note_refusal(cluster, NULL);
        if (status == BQ_OK || status == BQ_CONFLICT)
            return status;

        bool is_refused = attempt.refusal.status != BQ_OK;
        if ((is_refused && clock_monotonic_ns() >= attempt.give_up_ns) ||
            !node_may_retry(cluster, began_ns)) {
            if (is_refused)
                return accept_refusal(cluster, &attempt, err);
            return attempt.sends ? BQ_TIMEOUT : BQ_UNAVAILABLE;
        }
    }
}

static enum bq_status give_up(struct error *err)
{
    error_prefix(err, "The cluster did not take the write, so nothing was changed. ");
    if (!*err->hint)
        error_hint(err, "Try again, or write to another node.");
    if (err->status != BQ_STORAGE_FULL)
        err->status = BQ_UNAVAILABLE;
    return err->status;
}

static enum bq_status admit_doubt(struct cluster *cluster, struct error *err)
{
    node_count(cluster, &cluster->figures.unknown_outcomes);
    error_prefix(err, "The outcome of the write is unknown: it was sent, and not confirmed. ");
    error_hint(err, "It takes effect once or not at all. Repeat it only with If-Match, or if "
                    "doing it twice is harmless.");
    return err->status = BQ_OUTCOME_UNKNOWN;
}

static enum bq_status publish_piece(struct cluster *cluster, struct buffer *room,
                                    struct slice piece, unsigned flags, bool release,
                                    struct error *err)
{
    struct follower *follower = &cluster->follower;
    struct stream_position position;
    TRY(entry_write(room, follower->cursor, flags, piece, &position, err));
    enum bq_status status = append(cluster, buffer_slice(room), position, err);
    if (status != BQ_OK)
        standing_confirm(cluster, 0);
    if (status == BQ_CONFLICT) {
        node_count(cluster, &cluster->figures.conflicts);
        return status;
    }
    if (status == BQ_TIMEOUT && (flags & ENTRY_LAST) && piece.size)
        return admit_doubt(cluster, err);
    if (status != BQ_OK)
        return give_up(err);
    turn_announce(cluster, buffer_slice(room), release && (flags & ENTRY_LAST));
    follow_drop_part(cluster);
    follower->cursor = position;
    if (!(flags & ENTRY_LAST) || !piece.size) /* Else not before the store has committed. */
        standing_reach(cluster, position, follower->stored.position.cluster != 0);
    return BQ_OK;
}

enum bq_status publish_effects(struct cluster *cluster, const struct spool *effects,
                               struct error *err)
{
    struct follower *follower = &cluster->follower;
    struct stream_position start = follower->cursor;
    struct spool_reader reader = {effects};
    struct buffer room = {0};
    enum bq_status status = BQ_OK;
    uint64_t done = 0;
    for (unsigned flags = 0; status == BQ_OK && !(flags & ENTRY_LAST);) {
        struct slice piece;
        status = entry_cut(cluster->broker, &reader, &done, &piece, &flags, err);
        if (status == BQ_OK)
            status = deadline_check(&cluster->life, err);
        if (status == BQ_OK)
            status = publish_piece(cluster, &room, piece, flags, true, err);
    }
    if (status != BQ_OK) { /* Its own parts are read back, in case the last one lands after all. */
        follower->cursor = start;
        standing_reach(cluster, start, follower->stored.position.cluster != 0);
    }
    buffer_free(&room);
    buffer_free(&reader.window);
    return status;
}

static enum bq_status catch_up(struct cluster *cluster, bool may_look, struct error *err)
{
    struct standing standing = standing_get(cluster);
    TRY(follow_reload(cluster, err));
    if (may_look && !is_confirmed(cluster))
        TRY(standing_look(cluster, &standing.tip, err));
    return follow_up_to(cluster, standing.tip, err);
}

/* An empty entry, which any rival's that is already on its way either beats or loses to. */
static enum bq_status fence(struct cluster *cluster, struct error *err)
{
    struct buffer room = {0};
    enum bq_status status =
        publish_piece(cluster, &room, S(""), ENTRY_FIRST | ENTRY_LAST, false, err);
    buffer_free(&room);
    return status;
}

/* Waiting behind another node has no limit, just as an import on one node keeps writes waiting. */
static enum bq_status begin(void *context, bool bulk, struct error *err)
{
    struct cluster *cluster = context;
    uint64_t heard = 0;
    for (int64_t since_ns = clock_monotonic_ns();;) {
        TRY(standing_check_writable(cluster, err));
        turn_claim(cluster, bulk);
        bool is_first = turn_has_come(cluster);
        enum bq_status status = catch_up(cluster, is_first, err);
        if (status == BQ_OK && is_first && bulk) {
            status = fence(cluster, err);
            if (status != BQ_OK && status != BQ_CONFLICT)
                return status;
        }
        if (status == BQ_OK && is_first && turn_has_come(cluster))
            return BQ_OK;

        if (status != BQ_OK && status != BQ_CONFLICT) {
            turn_announce(cluster, S(""), true);
            if (!node_may_retry(cluster, since_ns))
                return give_up(err);
        } else if (!cluster->hurried) {
            turn_await_news(cluster, &heard);
            since_ns = clock_monotonic_ns();
        } else if (!node_may_retry(cluster, since_ns)) {
            return fail(err, BQ_UNAVAILABLE, "The server is stopping, so nothing was changed.");
        }
    }
}

static enum bq_status publish(void *context, const struct spool *effects,
                              struct stream_position *position, struct error *err)
{
    struct cluster *cluster = context;
    struct follower *follower = &cluster->follower;
    if (!positions_equal(*position, follower->stored.position))
        return fail(err, BQ_CONFLICT, "The store has moved on.");
    TRY(publish_effects(cluster, effects, err));
    *position = follower->stored.position = follower->cursor;
    return BQ_OK;
}

static void end(void *cluster)
{
    struct error ignored; /* The next batch tries again, and reports it. */
    turn_announce(cluster, S(""), true);
    (void)follow_reload(cluster, &ignored);
}

void publish_init(struct cluster *cluster)
{
    cluster->replicator = (struct replicator){cluster, follow_news, begin, publish, end};
}
