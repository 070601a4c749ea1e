#include <sodium.h>

#include "server/cluster/node.h"
#include "server/runtime/first_start.h"
#include "storage/writer.h"

enum {
    CHORES_MS = 200, /* And up to as much again, so that nodes seldom try the same at once. */
    AFTER_FAILURE_MS = 2000,
    ROLL_CALL_MS = 10000,
    PROBE_MS = 1000,
};

struct chores {
    struct cluster *cluster;
    uint64_t called_hash; /* Where the log stood at the last roll call. */
    int64_t called_ns;
};

struct mark {
    struct cluster *cluster;
    struct stream_position *position;
};

/* A job that runs alone begins with an empty entry. */
static enum bq_status note_cursor(struct change *change, void *context)
{
    (void)change;
    struct mark *mark = context;
    *mark->position = mark->cluster->follower.cursor;
    return BQ_OK;
}

enum bq_status chores_mark_log(struct cluster *cluster, struct stream_position *out,
                               struct error *err)
{
    struct mark mark = {cluster, out};
    return writer_run(cluster->store, &(struct write_job){.caller.kind = CALLER_SYSTEM,
                                                          .err = err,
                                                          .context = &mark,
                                                          .run = note_cursor,
                                                          .alone = true});
}

/* In nats-server 2.9 a deposed leader can miss a message. It then refuses all later ones, for their
 * expected sequence, and still passes for current. Told to delete a message that it lacks, it
 * notices, and fetches what it has missed. */
static enum bq_status call_roll(struct cluster *cluster, struct error *err)
{
    struct stream_position spare, last;
    TRY(chores_mark_log(cluster, &spare, err));
    TRY(chores_mark_log(cluster, &last, err));
    return stream_delete(&cluster->log, spare.sequence, err);
}

static enum bq_status tend_log(struct chores *chores, struct error *err)
{
    struct standing standing = standing_get(chores->cluster);
    int64_t now = clock_monotonic_ns();
    if (standing.is_replicated && standing.reached.hash != chores->called_hash &&
        now - chores->called_ns > ROLL_CALL_MS * MS) {
        chores->called_ns = now;
        TRY(call_roll(chores->cluster, err));
        chores->called_hash = standing.reached.hash;
    } else if (standing.tip_is_heavy && standing.looked_at == standing.reached.sequence) {
        TRY(chores_mark_log(chores->cluster, &(struct stream_position){0}, err));
    }
    return BQ_OK;
}

static enum bq_status do_next(struct chores *chores)
{
    struct cluster *cluster = chores->cluster;
    struct error err = {0};
    if (store_revision(cluster->store) == 0) {
        err.status = first_start_in_cluster(cluster->store, &err);
        standing_note_trouble(cluster, &err);
        return err.status;
    }
    TRY(tend_log(chores, &err));
    err.status = snapshot_take_if_due(cluster, &err);
    pthread_mutex_lock(&cluster->mutex);
    cluster->figures.snapshot_failure = err;
    pthread_mutex_unlock(&cluster->mutex);
    if (err.status == BQ_STORAGE_FULL) /* Find out before a client does whether the log is too. */
        (void)chores_mark_log(cluster, &(struct stream_position){0}, &(struct error){0});
    return err.status;
}

/* Nobody sends writes to a node that is not ready, so it has to find out by itself when the log
 * takes entries again. Without a leader to ask, the try would only hold up the writer's thread. */
static void probe_log(struct cluster *cluster)
{
    struct error ignored; /* The append has put its outcome in the standing. */
    if (clock_monotonic_ns() - standing_get(cluster).contact_ns > PROBE_MS * MS)
        return;
    standing_set_probing(cluster, true);
    (void)chores_mark_log(cluster, &(struct stream_position){0}, &ignored);
    standing_set_probing(cluster, false);
}

void *chores_do(void *context)
{
    struct cluster *cluster = context;
    struct chores chores = {cluster, .called_ns = clock_monotonic_ns()};
    for (int64_t pause = 0; node_rest(cluster, pause);) {
        struct error why;
        bool needs_admin = store_revision(cluster->store) == 0;
        pause = needs_admin ? RETRY_MS : CHORES_MS + randombytes_uniform(CHORES_MS);
        if (standing_get(cluster).refusal.status != BQ_OK) {
            probe_log(cluster);
            pause = PROBE_MS;
        } else if (standing_check_writable(cluster, &why) == BQ_OK && do_next(&chores) != BQ_OK) {
            pause += AFTER_FAILURE_MS;
        }
    }
    return NULL;
}
