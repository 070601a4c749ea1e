#include "server/cluster/divergence.h"

#define RECOVERY_HINT                                                                          \
    "If other nodes are ready, back this one up, empty its directory and start it again. If "  \
    "none is, back up the node with the highest revision, restore that into a new directory, " \
    "start it under a new cluster_name, and then the others on empty directories."
#define EMPTY_HINT "Check --cluster and --cluster-name, or start the node on an empty directory."

static enum bq_status stop_writes(struct health *health, enum cluster_state state,
                                  struct error *err)
{
    err->status = BQ_UNAVAILABLE;
    health_note_mismatch(health, state, err);
    return BQ_UNAVAILABLE;
}

enum bq_status divergence_declare(struct health *health, struct error *err)
{
    error_prefix(err, "The cluster's log does not match this node's store. ");
    error_hint(err, RECOVERY_HINT);
    return stop_writes(health, CLUSTER_DIVERGED, err);
}

enum bq_status divergence_check_cluster(struct health *health, const struct stream_entry *entry,
                                        struct error *err)
{
    struct replica_state stored;
    TRY(replica_read_state(health->node->store, &stored, err));
    uint64_t id = entry->position.cluster;
    if (stored.position.cluster && stored.position.cluster != id) {
        error_set(err, BQ_UNAVAILABLE, "The store belongs to another cluster than the one in %s.",
                  health->node->stream.name);
        error_hint(err, EMPTY_HINT);
    } else if (!stored.position.cluster && stored.revision && stored.fingerprint != id) {
        error_set(err, BQ_UNAVAILABLE,
                  "The store holds data of its own, and the cluster exists already.");
        error_hint(err, EMPTY_HINT);
    } else if (entry_check_version(entry, err) == BQ_OK) {
        return BQ_OK;
    }
    return stop_writes(health, CLUSTER_REFUSED, err);
}

/* One replica of nats-server 2.9 can come to differ from the others, and still be elected leader.
 * So before the stream is blamed, the leader is asked to step down, several times if need be. */
enum bq_status divergence_suspect(struct health *health, struct error *err)
{
    enum suspicion_step step = health_note_suspicion(health);
    if (step == SUSPICION_PROVEN)
        return divergence_declare(health, err);
    if (step == SUSPICION_ELECT)
        stream_depose(&health->node->stream);
    return err->status = BQ_UNAVAILABLE;
}
