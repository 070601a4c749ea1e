#include "server/cluster/snapshot.h"

#include <stdio.h>

#include "server/cluster/fence.h"

enum { APPEND_MS = 5000, RECHECK_MS = 3000 };

/* The piece of a snapshot's last entry. */
struct seal {
    struct stream_position copied; /* In the stream of changes. */
    struct stream_position start;  /* In the stream of snapshots: the empty entry. */
};

struct snapshot {
    struct seal seal;
    struct stream_position end; /* Of its effects. Zeroed if there is no snapshot. */
};

static uint64_t sealed_at(const struct snapshot *snapshot)
{
    return snapshot->end.sequence ? snapshot->end.sequence + 1 : 0;
}

struct subject {
    char text[STREAM_NAME_SIZE];
};

static struct subject seal_subject(const struct node *node)
{
    struct subject subject;
    snprintf(subject.text, sizeof subject.text, "%s.snapshot.seal", node->settings->cluster_name);
    return subject;
}

/* All tries at the snapshot after `latest` use one subject, so that each can delete the pieces
 * that failed tries have left. */
static struct subject piece_subject(const struct node *node, const struct snapshot *latest)
{
    struct subject subject;
    snprintf(subject.text, sizeof subject.text, "%s.snapshot.%ju", node->settings->cluster_name,
             (uintmax_t)latest->end.sequence);
    return subject;
}

static enum bq_status find_latest(struct health *health, struct snapshot *out, struct error *err)
{
    struct buffer room = {0};
    struct stream_entry entry;
    struct subject subject = seal_subject(health->node);
    enum bq_status status =
        stream_get(&health->node->snapshots, subject.text, 0, &room, &entry, err);
    *out = (struct snapshot){0};
    bool is_ours = status == BQ_OK && entry.position.cluster == health_facts(health).cluster;
    if (is_ours) /* The seal vouches for the pieces, through their hashes. */
        status = entry_check_version(&entry, err);
    if (is_ours && status == BQ_OK && entry.piece.size == sizeof out->seal) {
        memcpy(&out->seal, entry.piece.data, sizeof out->seal);
        out->end = entry.header.after;
    }
    buffer_free(&room);
    return status == BQ_NOT_FOUND ? BQ_OK : status;
}

struct download {
    struct spool *effects;
    struct stream_position cursor;
};

static enum bq_status take_piece(void *context, const struct stream_entry *entry, struct error *err)
{
    struct download *download = context;
    if (!positions_equal(entry->header.after, download->cursor))
        return fail(err, BQ_CORRUPT, "The cluster's snapshot is damaged.");
    download->cursor = entry->position;
    buffer_add(&download->effects->tail, entry->piece);
    return spool_spill(download->effects, err);
}

enum bq_status snapshot_fetch(struct health *health, struct spool *out,
                              struct stream_position *position, struct error *err)
{
    struct snapshot latest;
    TRY(find_latest(health, &latest, err));
    if (latest.seal.copied.sequence <= position->sequence)
        return fail(err, BQ_UNAVAILABLE, "The log has been trimmed, and no snapshot covers that.");

    struct download download = {out, latest.seal.start};
    for (int64_t moved_ns = clock_monotonic_ns(); download.cursor.sequence < latest.end.sequence;) {
        TRY(deadline_check(&health->node->life, err));
        struct stream_span span = {download.cursor.sequence + 1, latest.end.sequence};
        enum bq_status status =
            stream_read(&health->node->snapshots, span, take_piece, &download, err);
        if (status == BQ_CORRUPT) /* Another replica may have it right. */
            stream_depose(&health->node->snapshots);
        if (status == BQ_OK)
            moved_ns = clock_monotonic_ns();
        else if ((status != BQ_TIMEOUT && status != BQ_UNAVAILABLE) ||
                 !health_may_retry(health, moved_ns))
            return status;
    }
    if (!positions_equal(download.cursor, latest.end))
        return fail(err, BQ_CORRUPT, "The cluster's snapshot is damaged.");
    *position = latest.seal.copied;
    return BQ_OK;
}

struct upload {
    struct health *health;
    struct stream_position cursor;
    struct buffer room;
    struct spool effects;
    struct spool_reader reader;
};

static enum bq_status send_piece(struct upload *upload, struct subject subject, struct slice piece,
                                 struct error *err)
{
    struct stream_position after = upload->cursor;
    TRY(deadline_check(&upload->health->node->life, err));
    TRY(entry_write(&upload->room, after, 0, piece, &upload->cursor, err));
    return stream_append(&upload->health->node->snapshots, subject.text, after.sequence,
                         buffer_slice(&upload->room), APPEND_MS, NULL, err);
}

/* When nats-server 2.9 restarts it repeats its last trim, and wrongly drops all that the stream
 * held at the time of that trim. So the trims come first, and the new snapshot covers whatever
 * may be dropped. The trims keep the previous snapshot and the changes since, so that a node
 * which lags a little needs no snapshot. */
static enum bq_status take(struct upload *upload, const struct snapshot *latest, struct error *err)
{
    struct health *health = upload->health;
    struct subject subject = piece_subject(health->node, latest);
    bool has_unsealed_pieces = upload->cursor.sequence > sealed_at(latest);
    struct seal seal;
    struct stream_position fence;
    TRY(send_piece(upload, subject, S(""), err));
    seal.start = upload->cursor;
    if (has_unsealed_pieces)
        TRY(stream_trim(&health->node->snapshots, subject.text, seal.start.sequence, err));
    TRY(stream_trim(&health->node->snapshots, NULL, latest->seal.start.sequence, err));
    TRY(stream_trim(&health->node->stream, NULL, latest->seal.copied.sequence, err));
    TRY(fence_stream(health, &fence, err));

    TRY(replica_copy(health->node->store, &upload->effects, &seal.copied, &health->node->life,
                     err));
    if (seal.copied.sequence < fence.sequence) /* The store need not record empty entries. */
        seal.copied = fence;
    uint64_t done = 0;
    for (unsigned flags = 0; !(flags & ENTRY_LAST);) {
        struct slice piece;
        TRY(entry_cut(health->node->broker, &upload->reader, &done, &piece, &flags, err));
        TRY(send_piece(upload, subject, piece, err));
    }
    TRY(send_piece(upload, seal_subject(health->node),
                   (struct slice){(const char *)&seal, sizeof seal}, err));
    health->node->snapshots_taken++;
    return BQ_OK;
}

/* The next snapshot waits for at least as many bytes of changes as the last one took. That keeps
 * snapshots to half of all the traffic. */
static uint64_t due_at(const struct node *node, const struct snapshot *latest)
{
    uint64_t least = node->settings->cluster_snapshot_bytes;
    uint64_t size = latest->end.bytes - latest->seal.start.bytes;
    return latest->seal.copied.bytes + (size > least ? size : least);
}

/* Pieces after the last seal are another node's work, unless they have stopped coming. */
static bool is_under_way(struct health *health, struct snapshot_schedule *schedule,
                         const struct snapshot *latest, uint64_t last)
{
    int64_t now = clock_monotonic_ns();
    if (last != schedule->last) {
        schedule->last = last;
        schedule->moved_ns = now;
    }
    return last > sealed_at(latest) && now - schedule->moved_ns < node_timeout_ns(health->node);
}

enum bq_status snapshot_take_if_due(struct health *health, struct snapshot_schedule *schedule,
                                    struct error *err)
{
    struct stream_position reached = health_facts(health).reached;
    int64_t now = clock_monotonic_ns();
    if (reached.bytes < schedule->due_bytes && now - schedule->asked_ns < RECHECK_MS * MS)
        return BQ_OK;
    struct stream_state changes, snapshots;
    struct snapshot latest; /* Asked last: a seal that comes later makes the upload fail. */
    if (stream_measure(&health->node->stream, &changes, err) != BQ_OK ||
        stream_measure(&health->node->snapshots, &snapshots, err) != BQ_OK ||
        find_latest(health, &latest, err) != BQ_OK) {
        schedule->asked_ns = now;
        return reached.bytes < schedule->due_bytes ? BQ_OK : err->status;
    }
    /* Does the snapshot fail to reach the stream's start? One missing entry may be an empty one. */
    bool has_gap = changes.span.first > latest.seal.copied.sequence + 2;
    schedule->due_bytes = has_gap ? 0 : due_at(health->node, &latest);
    schedule->asked_ns = now;
    if (reached.bytes < schedule->due_bytes ||
        is_under_way(health, schedule, &latest, snapshots.span.last))
        return BQ_OK;

    struct upload upload = {
        health, {reached.cluster, snapshots.span.last}, .reader = {&upload.effects}};
    spool_init(&upload.effects, store_directory(health->node->store));
    enum bq_status status = take(&upload, &latest, err);
    buffer_free(&upload.room);
    buffer_free(&upload.reader.window);
    spool_free(&upload.effects);
    return status == BQ_CONFLICT ? BQ_OK : status;
}
