#include "storage/writer.h"

#include <errno.h>

#include "base/thread.h"
#include "storage/context/change.h"
#include "storage/context/store.h"
#include "storage/replica.h"
#include "storage/write/effects.h"

enum {
    MAX_GROUP = 512,
    MAX_GROUP_NS = 20000000, /* After this long, those who have run are not kept waiting. */
    PROBE_INTERVAL_MS = 500,
    MAX_RACES = 100,
};

struct commit_group {
    struct write_job *jobs[MAX_GROUP];
    bool spoiled[MAX_GROUP]; /* It failed after writing, so it is left out of the next try. */
    size_t count;
    struct kv *kv;
    uint64_t revision;
    bool wrote;
    struct effects *effects; /* NULL unless it is to be replicated. */
    bool disk_failed;
};

static bool runs_alone(const struct write_job *job)
{
    return job->alone || job->discard;
}

/* Gives the next job, if it may join the group. */
static struct write_job *take_job(struct store *store, const struct commit_group *group)
{
    if (group->count == MAX_GROUP || (group->count && runs_alone(group->jobs[0])))
        return NULL;
    pthread_mutex_lock(&store->mutex);
    struct write_job *job = store->queue;
    if (job && group->count && runs_alone(job))
        job = NULL;
    if (job) {
        store->queue = job->next;
        if (!store->queue)
            store->queue_end = &store->queue;
        store->queued--;
    }
    pthread_mutex_unlock(&store->mutex);
    return job;
}

/* Returns whether the transaction may still be committed. */
static bool run_job(struct MDB_txn *txn, struct commit_group *group, size_t index)
{
    struct write_job *job = group->jobs[index];
    struct view view;
    struct change change = {.view = &view, .kind = job->kind};
    job->status = view_attach(&view, group->kv, txn, &job->caller, job->err);
    view.deadline = job->deadline;
    view.effects = group->effects;
    job->revision = view.head.revision;
    if (job->status == BQ_OK)
        job->status = job->run(&change, job->context);
    if (job->status == BQ_OK)
        job->status = change_finish(&change);
    change_free(&change);
    view_detach(&view);

    bool kept = job->status == BQ_OK && !job->discard;
    if (kept) {
        job->revision = group->revision = view.head.revision;
        group->wrote |= view.writes > 0;
    }
    /* LMDB may also give a transaction up over a read that went wrong. */
    bool broken = job->status == BQ_NO_MEMORY || job->status == BQ_CORRUPT;
    group->spoiled[index] = !kept && (view.writes > 0 || broken);
    return !group->spoiled[index];
}

/* Runs the group's jobs, then as many newcomers as it has time for. False to try again. */
static bool run_jobs(struct store *store, struct MDB_txn *txn, struct commit_group *group,
                     int64_t closing_time)
{
    group->wrote = false;
    group->revision = 0;
    if (group->effects)
        effects_clear(group->effects);
    for (size_t i = 0;; i++) {
        if (i == group->count) {
            struct write_job *job =
                clock_monotonic_ns() < closing_time ? take_job(store, group) : NULL;
            if (!job)
                return true;
            group->spoiled[i] = false;
            group->jobs[group->count++] = job;
        }
        if (!group->spoiled[i] && !run_job(txn, group, i))
            return false;
    }
}

/* A client's job that wrote nothing is published too, as an empty entry: only if the log takes
 * that did its refusal rest on the latest state. */
static bool must_publish(const struct commit_group *group)
{
    bool has_client = false;
    for (size_t i = 0; i < group->count; i++)
        has_client |= group->jobs[i]->caller.kind != CALLER_SYSTEM;
    return group->wrote || has_client;
}

static enum bq_status commit(struct store *store, struct commit_group *group, struct MDB_txn *txn,
                             struct error *err)
{
    bool taken = false;
    enum bq_status status = BQ_OK;
    if (group->effects && must_publish(group))
        status = replica_publish(store, group->kv, txn, group->wrote, &taken, err);
    if (status == BQ_OK) {
        status = kv_commit(group->kv, txn, err);
        group->disk_failed = status != BQ_OK;
    } else {
        kv_abort(txn);
    }
    if (status != BQ_OK && taken) {
        error_prefix(err, "The outcome of the write is unknown to this node: the cluster's log "
                          "took it, but the store did not. ");
        status = err->status = BQ_OUTCOME_UNKNOWN;
    }
    return status;
}

static enum bq_status commit_group(struct store *store, struct commit_group *group,
                                   struct error *err)
{
    int64_t closing_time = clock_monotonic_ns() + MAX_GROUP_NS;
    for (;;) {
        struct MDB_txn *txn;
        enum bq_status status = store_begin_write(store, &group->kv, &txn, err);
        group->disk_failed = status != BQ_OK;
        TRY(status);
        if (run_jobs(store, txn, group, closing_time))
            return commit(store, group, txn, err);
        kv_abort(txn);
    }
}

/* Runs the group again, on the newer state, whenever another node has written first. */
static enum bq_status race_group(struct store *store, struct commit_group *group, struct error *err)
{
    const struct replicator *replicator = store->replicator;
    const struct write_job *first = group->jobs[0];
    for (unsigned races = first->once ? 1 : MAX_RACES; races; races--) {
        memset(group->spoiled, 0, sizeof group->spoiled);
        TRY(replicator->begin(replicator->context, runs_alone(first), err));
        enum bq_status status = commit_group(store, group, err);
        if (status != BQ_CONFLICT)
            return status;
    }
    error_set(err, BQ_UNAVAILABLE, "Another node wrote first, so nothing was changed.");
    return error_hint(err, "Try again.");
}

void writer_note_commit(struct store *store, enum bq_status status, uint64_t revision, bool wrote)
{
    pthread_mutex_lock(&store->mutex);
    if (status == BQ_OK && revision)
        store->revision = revision;
    if (status != BQ_OK || wrote)
        store->refusing_writes = status != BQ_OK && status != BQ_NO_MEMORY;
    pthread_cond_broadcast(&store->has_committed);
    pthread_mutex_unlock(&store->mutex);
}

static void serve_group(struct store *store, struct write_job *first, struct effects *effects)
{
    struct commit_group group = {.jobs = {first}, .count = 1, .effects = effects};
    struct error err;
    enum bq_status status = (effects ? race_group : commit_group)(store, &group, &err);
    if (status == BQ_OUTCOME_UNKNOWN)
        store->author = 0;
    if (status == BQ_OK || group.disk_failed)
        writer_note_commit(store, status, group.revision, group.wrote);
    if (effects) {
        effects_clear(effects);
        store->replicator->end(store->replicator->context);
    }

    for (size_t i = 0; i < group.count; i++) {
        struct write_job *job = group.jobs[i];
        if (status != BQ_OK) { /* Even a refusal may rest on a neighbour's lost write. */
            job->status = status;
            *job->err = err;
        }
        job->done(job);
    }
}

static enum bq_status rewrite_head(struct change *change, void *context)
{
    (void)context;
    return view_save_head(change->view);
}

static void ignore_outcome(struct write_job *job)
{
    (void)job;
}

/* Nobody sends writes to a server that is not ready, so it has to find out by itself.
 * No record changes, so other nodes need not hear of it. */
static void probe_disk(struct store *store)
{
    struct error err;
    struct write_job probe = {.caller = {.kind = CALLER_SYSTEM},
                              .err = &err,
                              .run = rewrite_head,
                              .done = ignore_outcome};
    serve_group(store, &probe, NULL);
}

/* Returns when there is a job or news, or a probe or a chore is due; false to stop. */
static bool wait_for_work(struct store *store, bool has_chore, bool *has_news)
{
    pthread_mutex_lock(&store->mutex);
    for (int code = 0;
         !store->queue && !store->has_news && !store->stopping && code != ETIMEDOUT;) {
        struct timespec until = milliseconds_from_now(PROBE_INTERVAL_MS);
        code = store->refusing_writes || has_chore
                   ? pthread_cond_timedwait(&store->has_work, &store->mutex, &until)
                   : pthread_cond_wait(&store->has_work, &store->mutex);
    }
    *has_news = store->has_news;
    store->has_news = false;
    bool go_on = store->queue || !store->stopping;
    pthread_mutex_unlock(&store->mutex);
    return go_on;
}

static void *write_until_stopped(void *argument)
{
    static const struct commit_group empty;
    struct store *store = argument;
    for (bool has_news; wait_for_work(store, !store_shrink(store), &has_news);) {
        if (has_news)
            store->replicator->follow(store->replicator->context);
        struct write_job *job = take_job(store, &empty);
        if (job)
            serve_group(store, job, store->effects);
        else if (!store_is_writable(store))
            probe_disk(store);
    }
    return NULL;
}

enum bq_status writer_start(struct store *store, struct error *err)
{
    int code = thread_start(&store->writer, write_until_stopped, store);
    store->writer_started = code == 0;
    return code == 0 ? BQ_OK : fail_errno(err, code, "start a thread");
}

void writer_stop(struct store *store)
{
    if (!store->writer_started)
        return;
    pthread_mutex_lock(&store->mutex);
    store->stopping = true;
    pthread_cond_signal(&store->has_work);
    pthread_mutex_unlock(&store->mutex);
    pthread_join(store->writer, NULL);
}

enum bq_status writer_submit(struct store *store, struct write_job *job)
{
    pthread_mutex_lock(&store->mutex);
    bool room = store->queued < store->max_queued;
    if (room) {
        job->next = NULL;
        *store->queue_end = job;
        store->queue_end = &job->next;
        store->queued++;
    }
    pthread_mutex_unlock(&store->mutex);
    if (!room)
        return fail(job->err, BQ_BUSY, "Too many writes are waiting.");
    pthread_cond_signal(&store->has_work);
    return BQ_OK;
}

struct awaited_job {
    struct write_job job; /* First, so that the job's address is this struct's. */
    struct store *store;
    bool finished;
};

static void wake_waiter(struct write_job *job)
{
    struct awaited_job *awaited = (struct awaited_job *)job;
    struct store *store = awaited->store;
    pthread_mutex_lock(&store->mutex);
    awaited->finished = true;
    pthread_cond_broadcast(&store->has_committed);
    pthread_mutex_unlock(&store->mutex);
}

enum bq_status writer_run(struct store *store, struct write_job *job)
{
    struct awaited_job awaited = {.job = *job, .store = store};
    awaited.job.done = wake_waiter;
    job->status = writer_submit(store, &awaited.job);
    TRY(job->status);
    pthread_mutex_lock(&store->mutex);
    while (!awaited.finished)
        pthread_cond_wait(&store->has_committed, &store->mutex);
    pthread_mutex_unlock(&store->mutex);
    job->revision = awaited.job.revision;
    job->status = awaited.job.status;
    return job->status;
}
