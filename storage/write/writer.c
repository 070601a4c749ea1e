/* writer.c: the one thread that writes.
 *
 * Jobs wait in a queue. The writer begins a transaction, runs every job that is waiting in it, each
 * as a change of its own, and commits once for the whole group. So the syncs, which cost far more
 * than most jobs, are shared. A job that is marked `alone` makes a group by itself.
 *
 * LMDB's nested transactions would copy each dirty page for every job, so there are none. If a job
 * fails after it has written something, the transaction is aborted and the rest of the group is run
 * again without that job.
 *
 * In a cluster, the group's effects are published to the stream before the commit. If another node
 * has written first, the writer catches up and runs the whole group again.
 *
 * What always holds:
 * 1. While the store is open, only this thread begins write transactions.
 * 2. A job's `done` is called exactly once, and only after its group has been committed or has
 *    failed. Even a refusal waits, since it may rest on a neighbour's write that is then lost.
 * 3. A job that fails leaves nothing in the store.
 * 4. `revision` is that of the last commit, so no reader is told of one that is not on disk. */
#include "storage/write/writer.h"

#include <errno.h>
#include <stdlib.h>

#include "base/thread.h"
#include "storage/catalog/authenticate.h"
#include "storage/write/change.h"
#include "storage/write/replica.h"

enum {
    MAX_GROUP = 512,
    MAX_GROUP_NS = 20000000, /* After this long a group takes no more jobs. */
    PROBE_INTERVAL_MS = 500,
    MAX_CONFLICT_RETRIES = 100,
    DEFAULT_MAX_QUEUED = 8192,
};

struct writer {
    struct database *database;
    pthread_t thread;
    unsigned max_queued;
    struct replica replica; /* Its `effects` are NULL unless the store is replicated. */

    pthread_mutex_t mutex; /* Guards all below, and the setting of the replicator. */
    pthread_cond_t has_work;
    pthread_cond_t has_committed; /* Waits on the monotonic clock. */
    struct write_job *queue;
    struct write_job **queue_end;
    unsigned queued;
    bool stream_advanced; /* Set by replica_wake: the replicator has entries to replay. */
    bool stopping;
    bool refusing_writes;
    uint64_t revision;
};

/* The jobs that share one transaction. */
struct commit_group {
    struct write_job *jobs[MAX_GROUP];
    bool excluded[MAX_GROUP]; /* The job failed after writing, so the next try leaves it out. */
    size_t count;
    struct txn txn;
    uint64_t revision;
    bool wrote;
    struct effects *effects; /* NULL unless the group is to be replicated. */
    bool disk_failed;
};

static _Thread_local bool on_writer_thread;

static bool runs_alone(const struct write_job *job)
{
    return job->alone || job->discard;
}

/* Gives the next job, if it may join the group. */
static struct write_job *take_job(struct writer *writer, const struct commit_group *group)
{
    if (group->count == MAX_GROUP || (group->count && runs_alone(group->jobs[0])))
        return NULL;
    pthread_mutex_lock(&writer->mutex);
    struct write_job *job = writer->queue;
    if (job && group->count && runs_alone(job))
        job = NULL;
    if (job) {
        writer->queue = job->next;
        if (!writer->queue)
            writer->queue_end = &writer->queue;
        writer->queued--;
    }
    pthread_mutex_unlock(&writer->mutex);
    return job;
}

/* Returns whether the transaction may still be committed. */
static bool run_job(struct commit_group *group, size_t index)
{
    struct write_job *job = group->jobs[index];
    struct txn *txn = &group->txn;
    struct error *group_err = txn->err;
    struct head head = txn->head;
    uint64_t writes = txn->writes;
    struct view view;
    struct change change = {.view = &view, .kind = job->kind};
    txn->err = job->err;
    view_init(&view, txn, job->deadline);
    job->status = view_authenticate(&view, &job->caller);
    if (job->status == BQ_OK)
        job->status = job->run(&change, job->context);
    if (job->status == BQ_OK)
        job->status = change_finish(&change);
    bool wrote = txn->writes != writes;
    if (job->status == BQ_OK && wrote)
        job->status = txn_save_head(txn);
    change_free(&change);
    view_destroy(&view);
    txn->err = group_err;

    bool kept = job->status == BQ_OK && !job->discard;
    if (kept) {
        group->revision = txn->head.revision;
        group->wrote |= wrote;
    } else {
        txn->head = head; /* It may have taken a revision or a serial without writing. */
    }
    job->revision = txn->head.revision;
    /* LMDB may also refuse to commit a transaction after a failed read. */
    bool broken = job->status == BQ_NO_MEMORY || job->status == BQ_CORRUPT;
    group->excluded[index] = !kept && (wrote || broken);
    return !group->excluded[index];
}

/* Runs the group's jobs, then as many more from the queue as it has time for. Returns false if a
 * failed job has made the transaction useless, so that the group must be run again. */
static bool run_jobs(struct writer *writer, struct commit_group *group, int64_t closing_time)
{
    group->wrote = false;
    group->revision = 0;
    if (group->effects) {
        effects_clear(group->effects);
        group->txn.on_write = effects_hook(group->effects);
    }
    for (size_t i = 0;; i++) {
        if (i == group->count) {
            struct write_job *job =
                clock_monotonic_ns() < closing_time ? take_job(writer, group) : NULL;
            if (!job)
                return true;
            group->excluded[i] = false;
            group->jobs[group->count++] = job;
        }
        if (!group->excluded[i] && !run_job(group, i))
            return false;
    }
}

/* A refusal (412, 409) is only right if this node was up to date. So a client's job is published
 * even when it wrote nothing, as an empty entry, which the stream takes only if no other node wrote
 * first. */
static bool must_publish(const struct commit_group *group)
{
    bool has_client = false;
    for (size_t i = 0; i < group->count; i++)
        has_client |= group->jobs[i]->caller.kind != CALLER_SYSTEM;
    return group->wrote || has_client;
}

static enum bq_status commit(struct writer *writer, struct commit_group *group, struct error *err)
{
    bool in_stream = false;
    enum bq_status status = BQ_OK;
    if (group->effects && must_publish(group))
        status = replica_publish(&writer->replica, &group->txn, group->wrote, &in_stream);
    bool published = status == BQ_OK;
    status = txn_end(&group->txn, status);
    group->disk_failed = published && status != BQ_OK;
    if (status != BQ_OK && in_stream) {
        error_prefix(err, "The outcome of the write is unknown to this node: the cluster's log "
                          "took it, but the store did not. ");
        status = err->status = BQ_OUTCOME_UNKNOWN;
    }
    return status;
}

static enum bq_status commit_group(struct writer *writer, struct commit_group *group,
                                   struct error *err)
{
    int64_t closing_time = clock_monotonic_ns() + MAX_GROUP_NS;
    for (;;) {
        enum bq_status status = database_begin_write(writer->database, &group->txn, err);
        group->disk_failed = status != BQ_OK;
        TRY(status);
        if (run_jobs(writer, group, closing_time))
            return commit(writer, group, err);
        txn_abort(&group->txn);
    }
}

/* Runs the group again, on the newer state, whenever another node has written first. */
static enum bq_status commit_with_retries(struct writer *writer, struct commit_group *group,
                                          struct error *err)
{
    const struct replicator *replicator = writer->replica.replicator;
    const struct write_job *first = group->jobs[0];
    for (unsigned tries = first->once ? 1 : MAX_CONFLICT_RETRIES; tries; tries--) {
        memset(group->excluded, 0, sizeof group->excluded);
        TRY(replicator->begin(replicator->context, runs_alone(first), err));
        enum bq_status status = commit_group(writer, group, err);
        if (status != BQ_CONFLICT)
            return status;
    }
    error_set(err, BQ_UNAVAILABLE, "Another node wrote first, so nothing was changed.");
    return error_hint(err, "Try again.");
}

/* Tells those who wait for a revision, or ask whether the disk takes writes. */
static void note_commit(struct writer *writer, enum bq_status status, uint64_t revision, bool wrote)
{
    pthread_mutex_lock(&writer->mutex);
    if (status == BQ_OK && revision)
        writer->revision = revision;
    if (status != BQ_OK || wrote)
        writer->refusing_writes = status != BQ_OK && status != BQ_NO_MEMORY;
    pthread_cond_broadcast(&writer->has_committed);
    pthread_mutex_unlock(&writer->mutex);
}

static void serve_group(struct writer *writer, struct write_job *first, struct effects *effects)
{
    struct commit_group group = {.jobs = {first}, .count = 1, .effects = effects};
    struct error err;
    enum bq_status status = (effects ? commit_with_retries : commit_group)(writer, &group, &err);
    if (status == BQ_OUTCOME_UNKNOWN)
        writer->replica.author = 0;
    if (status == BQ_OK || group.disk_failed)
        note_commit(writer, status, group.revision, group.wrote);
    if (effects) {
        effects_clear(effects);
        writer->replica.replicator->end(writer->replica.replicator->context);
    }

    for (size_t i = 0; i < group.count; i++) {
        struct write_job *job = group.jobs[i];
        if (status != BQ_OK) {
            job->status = status;
            *job->err = err;
        }
        job->done(job);
    }
}

static enum bq_status rewrite_head(struct change *change, void *context)
{
    (void)context;
    return txn_save_head(change->view->txn);
}

static void ignore_outcome(struct write_job *job)
{
    (void)job;
}

/* Tries a write to learn whether the disk takes writes again. Clients send none to a server that is
 * not ready, so the writer has to find out by itself. No record changes, so this is not
 * replicated. */
static void probe_disk(struct writer *writer)
{
    struct error err;
    struct write_job probe = {.caller = {.kind = CALLER_SYSTEM},
                              .err = &err,
                              .run = rewrite_head,
                              .done = ignore_outcome};
    serve_group(writer, &probe, NULL);
}

/* Waits for a job or for new entries in the stream. While the disk needs probing or buffers need
 * freeing, it also returns after an interval. Returns false when the writer is to stop. */
static bool wait_for_work(struct writer *writer, bool buffers_to_free, bool *stream_advanced)
{
    pthread_mutex_lock(&writer->mutex);
    for (int code = 0;
         !writer->queue && !writer->stream_advanced && !writer->stopping && code != ETIMEDOUT;) {
        struct timespec until = milliseconds_from_now(PROBE_INTERVAL_MS);
        code = writer->refusing_writes || buffers_to_free
                   ? pthread_cond_timedwait(&writer->has_work, &writer->mutex, &until)
                   : pthread_cond_wait(&writer->has_work, &writer->mutex);
    }
    *stream_advanced = writer->stream_advanced;
    writer->stream_advanced = false;
    bool go_on = writer->queue || !writer->stopping;
    pthread_mutex_unlock(&writer->mutex);
    return go_on;
}

static void *write_until_stopped(void *argument)
{
    static const struct commit_group empty;
    struct writer *writer = argument;
    on_writer_thread = true;
    for (bool stream_advanced;
         wait_for_work(writer, !database_free_buffers(writer->database), &stream_advanced);) {
        if (stream_advanced)
            writer->replica.replicator->follow(writer->replica.replicator->context);
        struct write_job *job = take_job(writer, &empty);
        if (job)
            serve_group(writer, job, writer->replica.effects);
        else if (writer->refusing_writes)
            probe_disk(writer);
    }
    return NULL;
}

static void writer_free(struct writer *writer)
{
    effects_free(writer->replica.effects);
    pthread_cond_destroy(&writer->has_committed);
    pthread_cond_destroy(&writer->has_work);
    pthread_mutex_destroy(&writer->mutex);
    free(writer);
}

enum bq_status writer_open(struct store *store, const struct store_options *options,
                           uint64_t revision, struct error *err)
{
    struct writer *writer = malloc(sizeof *writer);
    if (!writer)
        return fail_no_memory(err);
    *writer = (struct writer){
        .database = &store->database,
        .max_queued = options->max_queued_writes ? options->max_queued_writes : DEFAULT_MAX_QUEUED,
        .queue_end = &writer->queue,
        .revision = revision,
    };
    pthread_mutex_init(&writer->mutex, NULL);
    condition_init(&writer->has_work);
    condition_init(&writer->has_committed);
    if (options->replicated && !(writer->replica.effects = effects_new(store->directory.path))) {
        writer_free(writer);
        return fail_no_memory(err);
    }
    int code = thread_start(&writer->thread, write_until_stopped, writer);
    if (code != 0) {
        writer_free(writer);
        return fail_errno(err, code, "start a thread");
    }
    store->writer = writer;
    return BQ_OK;
}

void writer_close(struct store *store)
{
    struct writer *writer = store->writer;
    if (!writer)
        return;
    pthread_mutex_lock(&writer->mutex);
    writer->stopping = true;
    pthread_cond_signal(&writer->has_work);
    pthread_mutex_unlock(&writer->mutex);
    pthread_join(writer->thread, NULL);
    assert(!writer->queue);
    writer_free(writer);
}

enum bq_status writer_submit(struct store *store, struct write_job *job)
{
    struct writer *writer = store->writer;
    assert(job->run && job->done && job->err && (job->alone || !job->once));
    pthread_mutex_lock(&writer->mutex);
    bool room = writer->queued < writer->max_queued;
    if (room) {
        job->next = NULL;
        *writer->queue_end = job;
        writer->queue_end = &job->next;
        writer->queued++;
    }
    pthread_mutex_unlock(&writer->mutex);
    if (!room)
        return fail(job->err, BQ_BUSY, "Too many writes are waiting.");
    pthread_cond_signal(&writer->has_work);
    return BQ_OK;
}

struct awaited_job {
    struct write_job job; /* First, so that the job's address is this struct's. */
    struct writer *writer;
    bool finished;
};

static void wake_waiter(struct write_job *job)
{
    struct awaited_job *awaited = (struct awaited_job *)job;
    struct writer *writer = awaited->writer;
    pthread_mutex_lock(&writer->mutex);
    awaited->finished = true;
    pthread_cond_broadcast(&writer->has_committed);
    pthread_mutex_unlock(&writer->mutex);
}

enum bq_status writer_run(struct store *store, struct write_job *job)
{
    assert(!on_writer_thread); /* It would wait for itself. */
    struct writer *writer = store->writer;
    struct awaited_job awaited = {.job = *job, .writer = writer};
    awaited.job.done = wake_waiter;
    job->status = writer_submit(store, &awaited.job);
    TRY(job->status);
    pthread_mutex_lock(&writer->mutex);
    while (!awaited.finished)
        pthread_cond_wait(&writer->has_committed, &writer->mutex);
    pthread_mutex_unlock(&writer->mutex);
    job->revision = awaited.job.revision;
    job->status = awaited.job.status;
    return job->status;
}

uint64_t store_revision(struct store *store)
{
    struct writer *writer = store->writer;
    pthread_mutex_lock(&writer->mutex);
    uint64_t revision = writer->revision;
    pthread_mutex_unlock(&writer->mutex);
    return revision;
}

bool store_wait_for_revision(struct store *store, uint64_t revision, unsigned milliseconds)
{
    struct writer *writer = store->writer;
    struct timespec until = milliseconds_from_now(milliseconds);
    pthread_mutex_lock(&writer->mutex);
    for (int code = 0; writer->revision < revision && code == 0;)
        code = pthread_cond_timedwait(&writer->has_committed, &writer->mutex, &until);
    bool reached = writer->revision >= revision;
    pthread_mutex_unlock(&writer->mutex);
    return reached;
}

bool store_is_writable(struct store *store)
{
    struct writer *writer = store->writer;
    pthread_mutex_lock(&writer->mutex);
    bool writable = !writer->refusing_writes;
    pthread_mutex_unlock(&writer->mutex);
    return writable;
}

struct store_usage store_usage(struct store *store)
{
    struct database_usage file = database_usage(&store->database);
    pthread_mutex_lock(&store->writer->mutex);
    unsigned queued = store->writer->queued;
    pthread_mutex_unlock(&store->writer->mutex);
    return (struct store_usage){file.file_bytes, queued, file.readers, file.oldest_reader_ns};
}

void replica_attach(struct store *store, const struct replicator *replicator)
{
    struct writer *writer = store->writer;
    assert(writer->replica.effects);
    pthread_mutex_lock(&writer->mutex);
    writer->replica.replicator = replicator;
    pthread_mutex_unlock(&writer->mutex);
}

void replica_wake(struct store *store)
{
    struct writer *writer = store->writer;
    pthread_mutex_lock(&writer->mutex);
    writer->stream_advanced = true;
    pthread_mutex_unlock(&writer->mutex);
    pthread_cond_signal(&writer->has_work);
}

enum bq_status replica_replay(struct store *store, const struct spool *effects,
                              struct stream_position to, const struct deadline *deadline,
                              struct error *err)
{
    assert(on_writer_thread);
    struct txn txn = {0};
    enum bq_status status = database_begin_write(&store->database, &txn, err);
    if (status == BQ_OK) {
        struct view view; /* For its deadline. */
        view_init(&view, &txn, deadline);
        status = replica_apply(&txn, effects, to);
        view_destroy(&view);
        status = txn_end(&txn, status);
    }
    if (status != BQ_CONFLICT)
        note_commit(store->writer, status, txn.head.revision, true);
    return status;
}
