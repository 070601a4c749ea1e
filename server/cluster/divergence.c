#include "server/cluster/node.h"

enum {
    SUSPICION_MS = 3000, /* A broker that has just started may not show all that it has. */
    HEARING_MS = 700,    /* Nor may a leader that has just been elected. */
    ASIDE_MS = 1000,     /* A suspicion that no answer bears out for this long starts afresh. */
    APPEALS = 8,
    LATE_APPEAL_MS = 60000, /* The replica that has it all may have been down. */
};

#define RECOVERY_HINT                                                                          \
    "If other nodes are ready, back this one up, empty its directory and start it again. If "  \
    "none is, back up the node with the highest revision, restore that into a new directory, " \
    "start it under a new cluster_name, and then the others on empty directories."
#define EMPTY_HINT "Check --cluster and --cluster-name, or start the node on an empty directory."

static enum bq_status pass_verdict(struct cluster *cluster, enum cluster_state verdict,
                                   struct error *err)
{
    err->status = BQ_UNAVAILABLE;
    pthread_mutex_lock(&cluster->mutex);
    cluster->standing.verdict = verdict;
    cluster->standing.reason = *err;
    pthread_mutex_unlock(&cluster->mutex);
    pthread_cond_broadcast(&cluster->has_moved);
    return BQ_UNAVAILABLE;
}

enum bq_status verdict_diverge(struct cluster *cluster, struct error *err)
{
    error_prefix(err, "The cluster's log does not match this node's store. ");
    error_hint(err, RECOVERY_HINT);
    return pass_verdict(cluster, CLUSTER_DIVERGED, err);
}

enum bq_status verdict_check_kin(struct cluster *cluster, const struct log_entry *entry,
                                 struct error *err)
{
    struct replica_state stored;
    TRY(replica_read_state(cluster->store, &stored, err));
    uint64_t id = entry->position.cluster;
    if (stored.position.cluster && stored.position.cluster != id) {
        error_set(err, BQ_UNAVAILABLE, "The store belongs to another cluster than the one in %s.",
                  cluster->log.name);
        error_hint(err, EMPTY_HINT);
    } else if (!stored.position.cluster && stored.revision && stored.fingerprint != id) {
        error_set(err, BQ_UNAVAILABLE,
                  "The store holds data of its own, and the cluster exists already.");
        error_hint(err, EMPTY_HINT);
    } else if (entry_check_version(entry, err) == BQ_OK) {
        return BQ_OK;
    }
    return pass_verdict(cluster, CLUSTER_REFUSED, err);
}

/* One replica of nats-server 2.9 can come to differ from the others, and yet be elected. So before
 * the log is blamed, the others are given the lead. A suspicion lasts until the node gets on. */
enum bq_status verdict_suspect(struct cluster *cluster, struct error *err)
{
    struct suspicion *suspicion = &cluster->standing.suspicion;
    int64_t now = clock_monotonic_ns();
    pthread_mutex_lock(&cluster->mutex);
    if (now - suspicion->latest_ns > ASIDE_MS * MS)
        suspicion->since_ns = now;
    suspicion->latest_ns = now;
    bool is_replicated = cluster->standing.is_replicated;
    bool is_heard = now - suspicion->since_ns > (is_replicated ? HEARING_MS : SUSPICION_MS) * MS;
    /* A log that has passed this node serves others, whom endless appeals would disturb. */
    bool is_passed = cluster->standing.tip > cluster->standing.reached.sequence;
    bool may_appeal = suspicion->appeals < APPEALS ||
                      (!is_passed && now - suspicion->appealed_ns > LATE_APPEAL_MS * MS);
    bool appeals = is_heard && is_replicated && may_appeal;
    if (appeals)
        *suspicion = (struct suspicion){.appeals = suspicion->appeals + 1, .appealed_ns = now};
    pthread_mutex_unlock(&cluster->mutex);

    if (appeals)
        stream_depose(&cluster->log);
    return is_heard && !appeals ? verdict_diverge(cluster, err) : (err->status = BQ_UNAVAILABLE);
}
