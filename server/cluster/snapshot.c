/* A snapshot is a chain of entries in a stream of its own: an empty one, the effects that make a
 * copy of the store, and a seal. Each is appended on the condition that it follows the one before,
 * so of two nodes that try at once, one stops, and only a whole snapshot is ever sealed. */
#include <stdio.h>

#include "server/cluster/node.h"

enum { APPEND_MS = 5000, RECHECK_MS = 3000 };

/* The piece of a snapshot's last entry. */
struct seal {
    struct stream_position copied; /* In the log. */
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

static struct subject seal_subject(const struct cluster *cluster)
{
    struct subject subject;
    snprintf(subject.text, sizeof subject.text, "%s.snapshot.seal",
             cluster->settings->cluster_name);
    return subject;
}

/* All tries at succeeding one snapshot share a subject, so each can clear away those before it. */
static struct subject piece_subject(const struct cluster *cluster, const struct snapshot *latest)
{
    struct subject subject;
    snprintf(subject.text, sizeof subject.text, "%s.snapshot.%ju", cluster->settings->cluster_name,
             (uintmax_t)latest->end.sequence);
    return subject;
}

static enum bq_status find_latest(struct cluster *cluster, struct snapshot *out, struct error *err)
{
    struct buffer room = {0};
    struct log_entry entry;
    struct subject subject = seal_subject(cluster);
    enum bq_status status = stream_get(&cluster->snapshots, subject.text, 0, &room, &entry, err);
    *out = (struct snapshot){0};
    bool is_ours = status == BQ_OK && entry.position.cluster == standing_get(cluster).cluster;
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

static enum bq_status take_piece(void *context, const struct log_entry *entry, struct error *err)
{
    struct download *download = context;
    if (!positions_equal(entry->header.after, download->cursor))
        return fail(err, BQ_CORRUPT, "The cluster's snapshot is damaged.");
    download->cursor = entry->position;
    buffer_add(&download->effects->tail, entry->piece);
    return spool_spill(download->effects, err);
}

enum bq_status snapshot_fetch(struct cluster *cluster, struct spool *out,
                              struct stream_position *position, struct error *err)
{
    struct snapshot latest;
    TRY(find_latest(cluster, &latest, err));
    if (latest.seal.copied.sequence <= position->sequence)
        return fail(err, BQ_UNAVAILABLE, "The log has been trimmed, and no snapshot covers that.");

    struct download download = {out, latest.seal.start};
    for (int64_t moved_ns = clock_monotonic_ns(); download.cursor.sequence < latest.end.sequence;) {
        TRY(deadline_check(&cluster->life, err));
        struct stream_span span = {download.cursor.sequence + 1, latest.end.sequence};
        enum bq_status status = stream_read(&cluster->snapshots, span, take_piece, &download, err);
        if (status == BQ_CORRUPT) /* Another replica may have it right. */
            stream_depose(&cluster->snapshots);
        if (status == BQ_OK)
            moved_ns = clock_monotonic_ns();
        else if ((status != BQ_TIMEOUT && status != BQ_UNAVAILABLE) ||
                 !node_may_retry(cluster, moved_ns))
            return status;
    }
    if (!positions_equal(download.cursor, latest.end))
        return fail(err, BQ_CORRUPT, "The cluster's snapshot is damaged.");
    *position = latest.seal.copied;
    return BQ_OK;
}

struct upload {
    struct cluster *cluster;
    struct stream_position cursor;
    struct buffer room;
    struct spool effects;
    struct spool_reader reader;
};

static enum bq_status send_piece(struct upload *upload, struct subject subject, struct slice piece,
                                 struct error *err)
{
    struct stream_position after = upload->cursor;
    TRY(deadline_check(&upload->cluster->life, err));
    TRY(entry_write(&upload->room, after, 0, piece, &upload->cursor, err));
    return stream_append(&upload->cluster->snapshots, subject.text, after.sequence,
                         buffer_slice(&upload->room), APPEND_MS, NULL, err);
}

/* A broker of version 2.9 that restarts repeats its last trim, and then drops all that the stream
 * held at the time. So the trims come first, and the new snapshot covers that too. They keep the
 * last one and the log since, so that a node which lags a little needs no snapshot. */
static enum bq_status take(struct upload *upload, const struct snapshot *latest, struct error *err)
{
    struct cluster *cluster = upload->cluster;
    struct subject subject = piece_subject(cluster, latest);
    bool has_rubbish = upload->cursor.sequence > sealed_at(latest);
    struct seal seal;
    struct stream_position mark;
    TRY(send_piece(upload, subject, S(""), err));
    seal.start = upload->cursor;
    if (has_rubbish)
        TRY(stream_trim(&cluster->snapshots, subject.text, seal.start.sequence, err));
    TRY(stream_trim(&cluster->snapshots, NULL, latest->seal.start.sequence, err));
    TRY(stream_trim(&cluster->log, NULL, latest->seal.copied.sequence, err));
    TRY(chores_mark_log(cluster, &mark, err));

    TRY(replica_copy(cluster->store, &upload->effects, &seal.copied, &cluster->life, err));
    if (seal.copied.sequence < mark.sequence) /* The store need not record empty entries. */
        seal.copied = mark;
    uint64_t done = 0;
    for (unsigned flags = 0; !(flags & ENTRY_LAST);) {
        struct slice piece;
        TRY(entry_cut(cluster->broker, &upload->reader, &done, &piece, &flags, err));
        TRY(send_piece(upload, subject, piece, err));
    }
    TRY(send_piece(upload, seal_subject(cluster), (struct slice){(const char *)&seal, sizeof seal},
                   err));
    node_count(cluster, &cluster->figures.snapshots_taken);
    return BQ_OK;
}

/* Waiting for as many bytes as the last one took keeps snapshots to half of all the traffic. */
static uint64_t due_at(const struct cluster *cluster, const struct snapshot *latest)
{
    uint64_t least = cluster->settings->cluster_snapshot_bytes;
    uint64_t size = latest->end.bytes - latest->seal.start.bytes;
    return latest->seal.copied.bytes + (size > least ? size : least);
}

/* Pieces after the last seal are another node's work, unless they have stopped coming. */
static bool is_under_way(struct cluster *cluster, const struct snapshot *latest, uint64_t last)
{
    struct snapshot_watch *watch = &cluster->snapshot_watch;
    int64_t now = clock_monotonic_ns();
    if (last != watch->last) {
        watch->last = last;
        watch->moved_ns = now;
    }
    return last > sealed_at(latest) && now - watch->moved_ns < node_patience_ns(cluster);
}

enum bq_status snapshot_take_if_due(struct cluster *cluster, struct error *err)
{
    struct stream_position reached = standing_get(cluster).reached;
    struct snapshot_watch *watch = &cluster->snapshot_watch;
    int64_t now = clock_monotonic_ns();
    if (reached.bytes < watch->due_bytes && now - watch->asked_ns < RECHECK_MS * MS)
        return BQ_OK;
    struct stream_state log, snapshots;
    struct snapshot latest; /* Asked last: a seal that comes later makes the upload fail. */
    if (stream_measure(&cluster->log, &log, err) != BQ_OK ||
        stream_measure(&cluster->snapshots, &snapshots, err) != BQ_OK ||
        find_latest(cluster, &latest, err) != BQ_OK) {
        watch->asked_ns = now;
        return reached.bytes < watch->due_bytes ? BQ_OK : err->status;
    }
    bool has_gap = log.span.first > latest.seal.copied.sequence + 2; /* One may be an empty one. */
    watch->due_bytes = has_gap ? 0 : due_at(cluster, &latest);
    watch->asked_ns = now;
    if (reached.bytes < watch->due_bytes || is_under_way(cluster, &latest, snapshots.span.last))
        return BQ_OK;

    struct upload upload = {
        cluster, {reached.cluster, snapshots.span.last}, .reader = {&upload.effects}};
    spool_init(&upload.effects, store_directory(cluster->store));
    enum bq_status status = take(&upload, &latest, err);
    buffer_free(&upload.room);
    buffer_free(&upload.reader.window);
    spool_free(&upload.effects);
    return status == BQ_CONFLICT ? BQ_OK : status;
}
