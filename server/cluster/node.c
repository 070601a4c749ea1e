#include "server/cluster/node.h"

#include <assert.h>
#include <stdio.h>

#include "base/thread.h"

enum { HURRIED_MS = 2000 };

static void name_stream(struct jet_stream *stream, const char *name, const char *suffix,
                        const char *subjects)
{
    snprintf(stream->name, sizeof stream->name, "%s_%s", name, suffix);
    snprintf(stream->subjects, sizeof stream->subjects, "%s.%s", name, subjects);
}

void node_init(struct node *node, const struct settings *settings)
{
    *node = (struct node){.settings = settings};
    name_stream(&node->stream, settings->cluster_name, "log", "log");
    name_stream(&node->snapshots, settings->cluster_name, "snapshots", "snapshot.>");
    pthread_mutex_init(&node->mutex, NULL);
    condition_init(&node->has_stopped);
}

void node_set_broker(struct node *node, struct broker *broker)
{
    node->broker = node->stream.broker = node->snapshots.broker = broker;
}

void node_stop(struct node *node)
{
    pthread_mutex_lock(&node->mutex);
    node->hurried = node->life.abandoned = true;
    pthread_mutex_unlock(&node->mutex);
    pthread_cond_broadcast(&node->has_stopped);
}

void node_free(struct node *node)
{
    pthread_cond_destroy(&node->has_stopped);
    pthread_mutex_destroy(&node->mutex);
}

int64_t node_timeout_ns(const struct node *node)
{
    int64_t timeout = node->settings->cluster_timeout_ms;
    return (node->hurried && timeout > HURRIED_MS ? HURRIED_MS : timeout) * MS;
}

void wait_at_most(pthread_cond_t *condition, pthread_mutex_t *mutex, int64_t milliseconds)
{
    assert(is_locked(mutex));
    struct timespec until = milliseconds_from_now(milliseconds);
    pthread_cond_timedwait(condition, mutex, &until);
}

bool node_sleep(struct node *node, int64_t milliseconds)
{
    int64_t until = clock_monotonic_ns() + milliseconds * MS;
    pthread_mutex_lock(&node->mutex);
    for (int64_t left; !node->life.abandoned && (left = until - clock_monotonic_ns()) > 0;)
        wait_at_most(&node->has_stopped, &node->mutex, left / MS + 1);
    pthread_mutex_unlock(&node->mutex);
    return !node->life.abandoned;
}
