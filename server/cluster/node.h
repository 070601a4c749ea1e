/* node.h: what every part of a node shares. cluster.c tells how the parts work together. */
#pragma once
#include <errno.h>
#include <pthread.h>

#include "server/cluster/stream.h"

#define MS INT64_C(1000000) /* In nanoseconds. Times in this folder are on the monotonic clock. */

enum { RETRY_MS = 50 };

/* Any thread may use it: each field is atomic, or fixed once the node has started. */
struct node {
    const struct settings *settings;
    struct store *store;
    struct broker *broker;
    struct jet_stream stream;    /* The changes, in their one order: NAME_log on the brokers. */
    struct jet_stream snapshots; /* Copies of the store: NAME_snapshots. */

    struct deadline life; /* It is abandoned when the node stops, which ends all long work. */
    atomic_bool hurried;  /* The server is stopping, so nothing waits long for the brokers. */

    pthread_mutex_t mutex; /* Only so that node_sleep cannot miss the stop. */
    pthread_cond_t has_stopped;

    /* For struct cluster_figures. */
    _Atomic uint64_t conflicts, unknown_outcomes, snapshots_taken, snapshots_loaded;
};

/* Sets up all but the store and the broker. */
void node_init(struct node *node, const struct settings *settings);
void node_set_broker(struct node *node, struct broker *broker);
void node_stop(struct node *node);
void node_free(struct node *node);

/* How long to keep trying the brokers: cluster_timeout, or less once the node is hurried. */
int64_t node_timeout_ns(const struct node *node);

/* Returns false, perhaps early, if the node has been told to stop. */
bool node_sleep(struct node *node, int64_t milliseconds);

/* One timed wait for the condition, which may end early. */
void wait_at_most(pthread_cond_t *condition, pthread_mutex_t *mutex, int64_t milliseconds);

/* For assertions. It cannot tell which thread holds the mutex. */
static inline bool is_locked(pthread_mutex_t *mutex)
{
    return pthread_mutex_trylock(mutex) == EBUSY;
}
