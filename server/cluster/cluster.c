/* cluster.c: puts a node together, and starts and stops it.
 *
 * How it works
 *
 * Every node holds the whole store. The brokers hold one stream of changes, each being the puts and
 * deletes (the "effects") of one commit group, cut into entries that fit a message.
 *
 * To write, a node catches up with the stream, runs its jobs in a transaction, and publishes their
 * effects on the condition that the stream still ends where the node thinks it does. Only then does
 * it commit. If another node wrote first, it aborts, catches up, and runs the jobs again. The other
 * nodes replay the effects. A node that the trimmed stream no longer reaches loads a snapshot.
 *
 * The files, each of which uses only those above it:
 *
 *     broker, entry, stream   NATS, the bytes of an entry, and JetStream's requests
 *     node                    what all parts share, and the signal to stop
 *     health                  the known facts, and the state that follows from them
 *     divergence, monitor     checking the stream against the store, and polling its end
 *     turns                   who writes next; it only saves time
 *     fence, snapshot         empty entries, and copies of the store
 *     follow, publish         from the stream into the store, and from the store to the stream
 *     replicator              what the store's writer calls
 *     maintenance             background work
 *
 * Threads
 *
 *     the store's writer   replicator.c, and through it all following and publishing
 *     monitor              connects to a broker, polls, and wakes the writer
 *     turns                repeats this node's claim to a turn
 *     maintenance          snapshots and the like; it changes the store only through the writer
 *     libnats's own        turns_listen, for what other nodes announce
 *
 * Locks, in the order in which they may be taken
 *
 *     turns.announcing     held while an announcement is sent
 *     turns.mutex          the claims, and the entries that others have relayed
 *     then at most one of  health.mutex, node.mutex, the broker's mutex, and the writer's
 *
 * States
 *
 * No state is stored. health.c works it out from the facts whenever it is asked: the first of these
 * that applies. So any state can follow any other.
 *
 *     refused, diverged    the store and the stream do not belong together
 *     cut_off              a member has had no successful poll for cluster_timeout
 *     joining              the node has never caught up, or the cluster has no admin yet
 *     behind               it has been short of one and the same entry for cluster_timeout
 *     full, blocked        the brokers have refused an entry, for a reason that lasts; this also
 *                          replaces cut_off for as long as a broker can be reached
 *     ready                the only state in which clients may write
 *
 * What always holds:
 * 1. A change is on the stream before any store commits it.
 * 2. An entry is made for one sequence, and names the hash of the entry before it. So it is stored
 *    at most once however often it is sent, and no node follows another history unawares.
 * 3. A store commits whole changes only, in the stream's order, each with the position after it.
 * 4. A commit group is published only if the store has every change before it. So its jobs were
 *    decided on the cluster's latest state.
 * 5. A failed write is reported as BQ_OUTCOME_UNKNOWN unless the stream cannot have it.
 * 6. A snapshot never replaces a store whose last change it lacks. A node that does not match the
 *    stream stops writing, and keeps its store.
 * 7. Once the node has started, only the writer's thread uses the follower. */
#include "server/cluster/cluster.h"

#include <assert.h>
#include <stdlib.h>

#include "base/thread.h"
#include "server/cluster/maintenance.h"
#include "server/cluster/monitor.h"
#include "server/cluster/replicator.h"

enum { START_MS = 2000 }; /* How long a start waits to learn whether the store may belong. */

struct cluster {
    struct node node;
    struct health health;
    struct turns turns;
    struct follower follower;
    struct replicator replicator;
    pthread_t threads[3];
    size_t thread_count;
};

enum bq_status cluster_open(const struct settings *settings, struct cluster **out,
                            struct error *err)
{
    struct cluster *cluster = *out = calloc(1, sizeof *cluster);
    if (!cluster)
        return fail_no_memory(err);
    node_init(&cluster->node, settings);
    health_init(&cluster->health, &cluster->node);
    turns_init(&cluster->turns, &cluster->health);
    follower_init(&cluster->follower, &cluster->health, &cluster->turns);
    cluster->replicator = replicator_for(&cluster->follower);

    struct broker *broker;
    TRY(broker_open(settings, turns_listen, &cluster->turns, &broker, err));
    node_set_broker(&cluster->node, broker);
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
        health_await_change(&cluster->health, RETRY_MS);
    }
}

static void *run_monitor(void *cluster)
{
    monitor_run(&((struct cluster *)cluster)->health);
    return NULL;
}

static void *run_turns(void *cluster)
{
    turns_repeat(&((struct cluster *)cluster)->turns);
    return NULL;
}

static void *run_maintenance(void *cluster)
{
    maintenance_run(&((struct cluster *)cluster)->health);
    return NULL;
}

enum bq_status cluster_start(struct cluster *cluster, struct store *store, struct error *err)
{
    static void *(*const runs[COUNT_OF(cluster->threads)])(void *) = {run_monitor, run_turns,
                                                                      run_maintenance};
    assert(cluster->node.broker && !cluster->node.store);
    cluster->node.store = store;
    health_start(&cluster->health);
    TRY(follower_reload(&cluster->follower, err));
    replica_attach(store, &cluster->replicator);
    for (size_t i = 0; i < COUNT_OF(runs); i++, cluster->thread_count++) {
        int code = thread_start(&cluster->threads[i], runs[i], cluster);
        if (code != 0)
            return fail_errno(err, code, "start a thread");
    }
    return cluster_await_ready(cluster, START_MS, err) == BQ_CONFLICT ? BQ_CONFLICT : BQ_OK;
}

void cluster_hurry(struct cluster *cluster)
{
    if (cluster)
        cluster->node.hurried = true;
}

void cluster_stop(struct cluster *cluster)
{
    if (!cluster)
        return;
    node_stop(&cluster->node);
    health_stop(&cluster->health);
    turns_stop(&cluster->turns);
    while (cluster->thread_count)
        pthread_join(cluster->threads[--cluster->thread_count], NULL);
}

void cluster_close(struct cluster *cluster)
{
    if (!cluster)
        return;
    assert(!cluster->thread_count);
    if (!broker_close(cluster->node.broker))
        return; /* The listener may yet be called, so its memory has to stay. */
    follower_free(&cluster->follower);
    turns_free(&cluster->turns);
    health_free(&cluster->health);
    node_free(&cluster->node);
    free(cluster);
}

enum cluster_state cluster_state(struct cluster *cluster, struct error *why)
{
    return health_state(&cluster->health, why);
}

enum bq_status cluster_sync(struct cluster *cluster, int64_t timeout_ms, struct error *err)
{
    return health_await_tip(&cluster->health, timeout_ms, err);
}

void cluster_figures(struct cluster *cluster, struct cluster_figures *out)
{
    health_figures(&cluster->health, out);
}
