#include "server/cluster/cluster.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/thread.h"
#include "server/cluster/node.h"

enum {
    START_MS = 2000, /* How long a start waits to learn whether the store may belong. */
    HURRIED_MS = 2000,
};

int64_t node_patience_ns(const struct cluster *cluster)
{
    int64_t timeout = cluster->settings->cluster_timeout_ms;
    return (cluster->hurried && timeout > HURRIED_MS ? HURRIED_MS : timeout) * MS;
}

void node_wait(struct cluster *cluster, pthread_cond_t *condition, int64_t milliseconds)
{
    struct timespec until = milliseconds_from_now(milliseconds);
    pthread_cond_timedwait(condition, &cluster->mutex, &until);
}

bool node_rest(struct cluster *cluster, int64_t milliseconds)
{
    int64_t until = clock_monotonic_ns() + milliseconds * MS;
    pthread_mutex_lock(&cluster->mutex);
    for (int64_t left; !cluster->life.abandoned && (left = until - clock_monotonic_ns()) > 0;)
        node_wait(cluster, &cluster->alarm, left / MS + 1);
    pthread_mutex_unlock(&cluster->mutex);
    return !cluster->life.abandoned;
}

bool node_may_retry(struct cluster *cluster, int64_t since_ns)
{
    return clock_monotonic_ns() - since_ns < node_patience_ns(cluster) &&
           standing_get(cluster).reason.status == BQ_OK && node_rest(cluster, RETRY_MS);
}

void node_count(struct cluster *cluster, uint64_t *figure)
{
    pthread_mutex_lock(&cluster->mutex);
    ++*figure;
    pthread_mutex_unlock(&cluster->mutex);
}

static void name_stream(struct cluster *cluster, struct jet_stream *stream, const char *suffix,
                        const char *subjects)
{
    const char *name = cluster->settings->cluster_name;
    stream->broker = cluster->broker;
    snprintf(stream->name, sizeof stream->name, "%s_%s", name, suffix);
    snprintf(stream->subjects, sizeof stream->subjects, "%s.%s", name, subjects);
}

enum bq_status cluster_open(const struct settings *settings, struct cluster **out,
                            struct error *err)
{
    struct cluster *cluster = *out = calloc(1, sizeof *cluster);
    if (!cluster)
        return fail_no_memory(err);
    cluster->settings = settings;
    spool_init(&cluster->follower.effects, settings->data);
    pthread_mutex_init(&cluster->announcing, NULL);
    pthread_mutex_init(&cluster->mutex, NULL);
    condition_init(&cluster->has_news);
    condition_init(&cluster->has_moved);
    condition_init(&cluster->alarm);
    randombytes_buf(&cluster->turns.own.node, sizeof cluster->turns.own.node);
    publish_init(cluster);

    TRY(broker_open(settings, turns_listen, cluster, &cluster->broker, err));
    name_stream(cluster, &cluster->log, "log", "log");
    name_stream(cluster, &cluster->snapshots, "snapshots", "snapshot.>");
    return BQ_OK;
}

enum bq_status cluster_await_ready(struct cluster *cluster, int64_t timeout_ms, struct error *err)
{
    for (int64_t until = clock_monotonic_ns() + timeout_ms * MS;;) {
        enum cluster_state state = cluster_state(cluster, err);
        if (state == CLUSTER_REFUSED)
            return err->status = BQ_CONFLICT;
        if (state == CLUSTER_READY)
            return BQ_OK;
        if (clock_monotonic_ns() >= until)
            return BQ_UNAVAILABLE;
        pthread_mutex_lock(&cluster->mutex);
        node_wait(cluster, &cluster->has_moved, RETRY_MS);
        pthread_mutex_unlock(&cluster->mutex);
    }
}

enum bq_status cluster_start(struct cluster *cluster, struct store *store, struct error *err)
{
    static void *(*const duties[COUNT_OF(cluster->threads)])(void *) = {standing_keep, turns_keep,
                                                                        chores_do};
    cluster->store = store;
    cluster->standing.goal_ns = clock_monotonic_ns();
    TRY(follow_reload(cluster, err));
    replica_attach(store, &cluster->replicator);
    for (size_t i = 0; i < COUNT_OF(duties); i++, cluster->thread_count++) {
        int code = thread_start(&cluster->threads[i], duties[i], cluster);
        if (code != 0)
            return fail_errno(err, code, "start a thread");
    }
    return cluster_await_ready(cluster, START_MS, err) == BQ_CONFLICT ? BQ_CONFLICT : BQ_OK;
}

void cluster_hurry(struct cluster *cluster)
{
    if (cluster)
        cluster->hurried = true;
}

void cluster_stop(struct cluster *cluster)
{
    if (!cluster)
        return;
    pthread_mutex_lock(&cluster->mutex);
    cluster->hurried = cluster->life.abandoned = true;
    pthread_mutex_unlock(&cluster->mutex);
    pthread_cond_broadcast(&cluster->alarm);
    while (cluster->thread_count)
        pthread_join(cluster->threads[--cluster->thread_count], NULL);
}

void cluster_close(struct cluster *cluster)
{
    if (!cluster || !broker_close(cluster->broker))
        return;
    turns_free(&cluster->turns);
    spool_free(&cluster->follower.effects);
    pthread_cond_destroy(&cluster->alarm);
    pthread_cond_destroy(&cluster->has_moved);
    pthread_cond_destroy(&cluster->has_news);
    pthread_mutex_destroy(&cluster->mutex);
    pthread_mutex_destroy(&cluster->announcing);
    free(cluster);
}

void cluster_figures(struct cluster *cluster, struct cluster_figures *out)
{
    const struct standing *standing = &cluster->standing;
    pthread_mutex_lock(&cluster->mutex);
    *out = cluster->figures;
    out->sequence = standing->reached.sequence;
    out->lag = standing->tip > out->sequence ? standing->tip - out->sequence : 0;
    out->contact_age_ns =
        clock_monotonic_ns() - (standing->contact_ns ? standing->contact_ns : standing->goal_ns);
    pthread_mutex_unlock(&cluster->mutex);
}
