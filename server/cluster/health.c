#include "server/cluster/node.h"

enum {
    LOOK_MS = 250,
    LEAST_LOOK_MS = 2,
    HEAVY_BYTES = 16 << 10,
    HANG_UP_MS = 1500, /* Another broker may still reach the log's leader. */
};

const char *const cluster_state_names[CLUSTER_STATE_COUNT] = {
    "joining", "ready", "behind", "cut_off", "diverged", "refused", "full", "blocked",
};

struct standing standing_get(struct cluster *cluster)
{
    pthread_mutex_lock(&cluster->mutex);
    struct standing standing = cluster->standing;
    pthread_mutex_unlock(&cluster->mutex);
    return standing;
}

static void unlock_and_tell(struct cluster *cluster)
{
    struct standing *standing = &cluster->standing;
    standing->has_joined |=
        standing->is_member && standing->contact_ns && standing->reached.sequence >= standing->goal;
    pthread_mutex_unlock(&cluster->mutex);
    pthread_cond_broadcast(&cluster->has_moved);
}

static void acquit(struct standing *standing)
{
    standing->reason.status = BQ_OK;
    standing->suspicion = (struct suspicion){0};
}

void standing_reach(struct cluster *cluster, struct stream_position position, bool is_member)
{
    struct standing *standing = &cluster->standing;
    pthread_mutex_lock(&cluster->mutex);
    if (position.sequence > standing->furthest) {
        standing->furthest = position.sequence;
        acquit(standing);
    }
    standing->reached = position;
    standing->is_member = is_member;
    unlock_and_tell(cluster);
}

void standing_confirm(struct cluster *cluster, int64_t at_ns)
{
    pthread_mutex_lock(&cluster->mutex);
    cluster->standing.confirmed_ns = at_ns;
    pthread_mutex_unlock(&cluster->mutex);
}

void standing_doubt(struct cluster *cluster)
{
    pthread_mutex_lock(&cluster->mutex);
    cluster->standing.confirmed_ns = 0;
    cluster->standing.doubted_ns = clock_monotonic_ns();
    pthread_mutex_unlock(&cluster->mutex);
}

void standing_note_trouble(struct cluster *cluster, const struct error *err)
{
    pthread_mutex_lock(&cluster->mutex);
    cluster->standing.trouble = *err;
    pthread_mutex_unlock(&cluster->mutex);
}

void standing_note_refusal(struct cluster *cluster, const struct error *refusal)
{
    pthread_mutex_lock(&cluster->mutex);
    if (refusal)
        cluster->standing.refusal = *refusal;
    else
        cluster->standing.refusal.status = BQ_OK;
    pthread_mutex_unlock(&cluster->mutex);
}

void standing_set_probing(struct cluster *cluster, bool is_probing)
{
    pthread_mutex_lock(&cluster->mutex);
    cluster->standing.is_probing = is_probing;
    pthread_mutex_unlock(&cluster->mutex);
}

struct sighting {
    int64_t asked_ns;
    struct stream_state state;
    struct log_entry last; /* Zeroed if there is none. */
};

static void note_contact(struct cluster *cluster, const struct sighting *seen, bool is_at_tip)
{
    struct standing *standing = &cluster->standing;
    uint64_t tip = seen->last.position.sequence;
    pthread_mutex_lock(&cluster->mutex);
    if (is_at_tip) {
        acquit(standing);
        if (seen->state.majority_ns > standing->doubted_ns &&
            seen->asked_ns > standing->confirmed_ns)
            standing->confirmed_ns = seen->asked_ns;
    }
    if (seen->asked_ns > standing->contact_ns) { /* Else another thread has had a later answer. */
        if (standing->reached.sequence >= standing->goal || tip < standing->goal) {
            standing->goal = tip;
            standing->goal_ns = standing->contact_ns ? standing->contact_ns : seen->asked_ns;
        }
        standing->tip_is_heavy =
            is_at_tip && tip == standing->looked_at && seen->last.piece.size > HEAVY_BYTES;
        standing->tip = standing->looked_at = tip;
        standing->cluster = seen->last.position.cluster;
        standing->contact_ns = seen->asked_ns;
    }
    unlock_and_tell(cluster);
}

static enum bq_status sight(struct cluster *cluster, struct buffer *room, struct sighting *out,
                            struct error *err)
{
    *out = (struct sighting){clock_monotonic_ns()};
    enum bq_status status = stream_measure(&cluster->log, &out->state, err);
    if (status == BQ_OK || status == BQ_GONE) {
        pthread_mutex_lock(&cluster->mutex);
        cluster->standing.is_replicated = out->state.is_replicated;
        pthread_mutex_unlock(&cluster->mutex);
    }
    TRY(status);
    if (!out->state.span.last)
        return BQ_OK;
    TRY(stream_get(&cluster->log, cluster->log.subjects, 0, room, &out->last, err));
    return verdict_check_kin(cluster, &out->last, err);
}

static enum bq_status look(struct cluster *cluster, struct buffer *room, uint64_t *tip,
                           struct error *err)
{
    struct stream_position reached = standing_get(cluster).reached;
    struct sighting seen;
    enum bq_status status = sight(cluster, room, &seen, err);
    if (status == BQ_CORRUPT || status == BQ_NOT_FOUND || (status == BQ_GONE && reached.sequence))
        return verdict_suspect(cluster, err);
    if (status != BQ_OK) { /* The next broker to answer may be the one that was cut off. */
        standing_doubt(cluster);
        return status;
    }

    *tip = seen.last.position.sequence;
    if (*tip < reached.sequence) {
        error_set(err, BQ_UNAVAILABLE, "The stream %s ends at entry %ju, and this node is at %ju.",
                  cluster->log.name, (uintmax_t)*tip, (uintmax_t)reached.sequence);
        return verdict_suspect(cluster, err);
    }
    if (*tip == reached.sequence && seen.last.position.hash != reached.hash) {
        error_set(err, BQ_UNAVAILABLE, "They differ at entry %ju.", (uintmax_t)*tip);
        return verdict_suspect(cluster, err);
    }
    note_contact(cluster, &seen, *tip == reached.sequence);
    return BQ_OK;
}

enum bq_status standing_look(struct cluster *cluster, uint64_t *tip, struct error *err)
{
    struct buffer room = {0};
    enum bq_status status = look(cluster, &room, tip, err);
    buffer_free(&room);
    return status;
}

/* The log comes last, so whoever finds it finds both. */
static enum bq_status create_streams(struct cluster *cluster, struct error *err)
{
    TRY(stream_create(&cluster->snapshots, cluster->settings->cluster_replicas, err));
    return stream_create(&cluster->log, cluster->settings->cluster_replicas, err);
}

static enum bq_status keep_in_touch(struct cluster *cluster, struct error *err)
{
    uint64_t tip = 0;
    TRY(broker_connect(cluster->broker, err));
    enum bq_status status = standing_look(cluster, &tip, err);
    struct standing standing = standing_get(cluster);
    /* Some brokers meet a request about a stream that does not exist with silence. */
    if (status != BQ_OK && !standing.reached.sequence && !standing.reason.status) {
        TRY(create_streams(cluster, err));
        status = standing_look(cluster, &tip, err);
    }
    if (status == BQ_OK && (tip > standing.reached.sequence || !standing.is_member))
        replica_wake(cluster->store);
    return status;
}

static bool await_next_look(struct cluster *cluster, bool in_touch)
{
    if (!node_rest(cluster, in_touch ? LEAST_LOOK_MS : LOOK_MS))
        return false;
    pthread_mutex_lock(&cluster->mutex);
    if (in_touch && !cluster->standing.look_wanted && !cluster->life.abandoned)
        node_wait(cluster, &cluster->alarm, LOOK_MS);
    cluster->standing.look_wanted = false;
    pthread_mutex_unlock(&cluster->mutex);
    return !cluster->life.abandoned;
}

void *standing_keep(void *context)
{
    struct cluster *cluster = context;
    int64_t good_ns = clock_monotonic_ns();
    for (bool go_on = true; go_on;) {
        struct error err;
        bool in_touch = keep_in_touch(cluster, &err) == BQ_OK;
        int64_t now = clock_monotonic_ns();
        if (!in_touch)
            standing_note_trouble(cluster, &err);
        if (!in_touch && now - good_ns > HANG_UP_MS * MS)
            broker_hang_up(cluster->broker);
        if (in_touch || now - good_ns > HANG_UP_MS * MS)
            good_ns = now;
        go_on = await_next_look(cluster, in_touch);
    }
    return NULL;
}

static enum cluster_state describe(enum cluster_state state, const char *sentence,
                                   const struct standing *standing, struct error *why)
{
    bool troubled = standing->trouble.status != BQ_OK;
    error_set(why, BQ_UNAVAILABLE, "%s%s%s", sentence, troubled ? " " : "",
              troubled ? standing->trouble.detail : "");
    error_hint(why, "Write to another node, or try again later. If it lasts, check that the "
                    "brokers run and have room.");
    return state;
}

static enum cluster_state judge(struct cluster *cluster, bool needs_admin, struct error *why)
{
    const struct standing *standing = &cluster->standing;
    int64_t long_ago = clock_monotonic_ns() - node_patience_ns(cluster);
    if (standing->reason.status != BQ_OK) {
        *why = standing->reason;
        return standing->verdict;
    }
    if (standing->is_member &&
        (standing->contact_ns ? standing->contact_ns : standing->goal_ns) < long_ago)
        return describe(CLUSTER_CUT_OFF, "This node is cut off from its cluster.", standing, why);
    if (!standing->has_joined || needs_admin)
        return describe(CLUSTER_JOINING, "This node has not joined its cluster yet.", standing,
                        why);
    if (standing->reached.sequence < standing->goal && standing->goal_ns < long_ago)
        return describe(CLUSTER_BEHIND, "This node is far behind its cluster.", standing, why);
    return CLUSTER_READY;
}

/* Adds the log's refusal, which concerns only writes. Full brokers elect no leader, and that looks
 * like being cut off. So the refusal stays the reason for as long as a broker can be reached. */
static enum cluster_state judge_writes(struct cluster *cluster, bool needs_admin, struct error *why)
{
    const struct error *refusal = &cluster->standing.refusal;
    enum cluster_state state = judge(cluster, needs_admin, why);
    if (refusal->status == BQ_OK)
        return state;
    bool is_in_reach = clock_monotonic_ns() - broker_connected_ns(cluster->broker) <
                       node_patience_ns(cluster) + HANG_UP_MS * MS;
    if (state != CLUSTER_READY && !(state == CLUSTER_CUT_OFF && is_in_reach))
        return state;
    *why = *refusal;
    why->status = BQ_UNAVAILABLE;
    error_prefix(why, "The cluster takes no writes. ");
    return refusal->status == BQ_STORAGE_FULL ? CLUSTER_FULL : CLUSTER_BLOCKED;
}

enum cluster_state cluster_state(struct cluster *cluster, struct error *why)
{
    bool needs_admin = store_revision(cluster->store) == 0;
    pthread_mutex_lock(&cluster->mutex);
    enum cluster_state state = judge_writes(cluster, needs_admin, why);
    pthread_mutex_unlock(&cluster->mutex);
    return state;
}

enum bq_status standing_check_writable(struct cluster *cluster, struct error *err)
{
    pthread_mutex_lock(&cluster->mutex);
    enum cluster_state state = cluster->standing.is_probing ? judge(cluster, false, err)
                                                            : judge_writes(cluster, false, err);
    pthread_mutex_unlock(&cluster->mutex);
    if (state == CLUSTER_FULL)
        return err->status = BQ_STORAGE_FULL;
    return state == CLUSTER_READY ? BQ_OK : BQ_UNAVAILABLE;
}

/* All who wait share one look at the log, so a flood of bad tokens costs the brokers little. */
enum bq_status cluster_sync(struct cluster *cluster, int64_t timeout_ms, struct error *err)
{
    struct standing *standing = &cluster->standing;
    int64_t called_ns = clock_monotonic_ns();
    uint64_t tip = UINT64_MAX;
    enum bq_status status = BQ_OK;
    pthread_mutex_lock(&cluster->mutex);
    standing->look_wanted = true;
    pthread_cond_broadcast(&cluster->alarm);
    while (standing->reached.sequence < tip && status == BQ_OK) {
        if (judge(cluster, false, err) != CLUSTER_READY)
            status = BQ_UNAVAILABLE;
        else if (standing->contact_ns >= called_ns && standing->tip < tip)
            tip = standing->tip;
        else if (clock_monotonic_ns() - called_ns > timeout_ms * MS)
            status = fail(err, BQ_UNAVAILABLE, "This node could not catch up with its cluster.");
        else
            node_wait(cluster, &cluster->has_moved, RETRY_MS);
    }
    pthread_mutex_unlock(&cluster->mutex);
    return status;
}
