#include "server/cluster/health.h"

#include <assert.h>

#include "base/thread.h"

enum { LARGE_ENTRY_BYTES = 16 << 10 };

/* How long answers must keep contradicting the store before they are believed. */
enum {
    LONE_BROKER_MS = 3000,   /* A broker that has just started may not show all that it has. */
    NEW_LEADER_MS = 700,     /* Nor may a leader that has just been elected. */
    SUSPICION_GAP_MS = 1000, /* After this long without such an answer, the time starts again. */
    MAX_ELECTIONS = 8,
    LATE_ELECTION_MS = 60000, /* Then one this often: the sound replica may have been down. */
};

const char *const cluster_state_names[CLUSTER_STATE_COUNT] = {
    [CLUSTER_JOINING] = "joining", [CLUSTER_READY] = "ready",       [CLUSTER_BEHIND] = "behind",
    [CLUSTER_CUT_OFF] = "cut_off", [CLUSTER_DIVERGED] = "diverged", [CLUSTER_REFUSED] = "refused",
    [CLUSTER_FULL] = "full",       [CLUSTER_BLOCKED] = "blocked",
};

void health_init(struct health *health, struct node *node)
{
    *health = (struct health){.node = node};
    pthread_mutex_init(&health->mutex, NULL);
    condition_init(&health->has_moved);
    condition_init(&health->wants_poll);
}

void health_start(struct health *health)
{
    health->goal_ns = clock_monotonic_ns();
}

void health_stop(struct health *health)
{
    assert(health->node->life.abandoned);
    pthread_mutex_lock(&health->mutex); /* A waiter that missed the stop is waiting by now. */
    pthread_cond_broadcast(&health->wants_poll);
    pthread_mutex_unlock(&health->mutex);
}

void health_free(struct health *health)
{
    pthread_cond_destroy(&health->wants_poll);
    pthread_cond_destroy(&health->has_moved);
    pthread_mutex_destroy(&health->mutex);
}

struct health_facts health_facts(struct health *health)
{
    pthread_mutex_lock(&health->mutex);
    struct health_facts facts = health->facts;
    pthread_mutex_unlock(&health->mutex);
    return facts;
}

static void unlock_and_signal(struct health *health)
{
    assert(is_locked(&health->mutex));
    struct health_facts *facts = &health->facts;
    health->has_joined |=
        facts->is_member && facts->contact_ns && facts->reached.sequence >= health->goal;
    pthread_mutex_unlock(&health->mutex);
    pthread_cond_broadcast(&health->has_moved);
}

static void clear_mismatch(struct health *health)
{
    assert(is_locked(&health->mutex));
    health->facts.mismatch.status = BQ_OK;
    health->suspicion = (struct suspicion){0};
}

void health_set_reached(struct health *health, struct stream_position position, bool is_member)
{
    struct health_facts *facts = &health->facts;
    pthread_mutex_lock(&health->mutex);
    if (position.sequence > health->furthest) {
        health->furthest = position.sequence;
        clear_mismatch(health);
    }
    facts->reached = position;
    facts->is_member = is_member;
    unlock_and_signal(health);
}

void health_set_replicated(struct health *health, bool is_replicated)
{
    pthread_mutex_lock(&health->mutex);
    health->facts.is_replicated = is_replicated;
    pthread_mutex_unlock(&health->mutex);
}

void health_confirm(struct health *health, int64_t at_ns)
{
    pthread_mutex_lock(&health->mutex);
    health->facts.confirmed_ns = at_ns;
    pthread_mutex_unlock(&health->mutex);
}

void health_doubt(struct health *health)
{
    pthread_mutex_lock(&health->mutex);
    health->facts.confirmed_ns = 0;
    health->doubted_ns = clock_monotonic_ns();
    pthread_mutex_unlock(&health->mutex);
}

void health_note_trouble(struct health *health, const struct error *err)
{
    pthread_mutex_lock(&health->mutex);
    health->facts.trouble = *err;
    pthread_mutex_unlock(&health->mutex);
}

void health_note_snapshot(struct health *health, const struct error *outcome)
{
    pthread_mutex_lock(&health->mutex);
    health->facts.snapshot_failure = *outcome;
    pthread_mutex_unlock(&health->mutex);
}

void health_note_refusal(struct health *health, const struct error *refusal)
{
    assert(!refusal || refusal->status == BQ_STORAGE_FULL || refusal->status == BQ_FORBIDDEN);
    pthread_mutex_lock(&health->mutex);
    if (refusal)
        health->facts.refusal = *refusal;
    else
        health->facts.refusal.status = BQ_OK;
    pthread_mutex_unlock(&health->mutex);
}

void health_set_probing(struct health *health, bool is_probing)
{
    pthread_mutex_lock(&health->mutex);
    health->is_probing = is_probing;
    pthread_mutex_unlock(&health->mutex);
}

void health_note_poll(struct health *health, const struct stream_poll *poll, bool is_at_tip)
{
    struct health_facts *facts = &health->facts;
    uint64_t tip = poll->last.position.sequence;
    pthread_mutex_lock(&health->mutex);
    if (is_at_tip) {
        clear_mismatch(health);
        if (poll->state.majority_ns > health->doubted_ns && poll->asked_ns > facts->confirmed_ns)
            facts->confirmed_ns = poll->asked_ns;
    }
    if (poll->asked_ns > facts->contact_ns) { /* Else another thread has had a later answer. */
        if (facts->reached.sequence >= health->goal || tip < health->goal) {
            health->goal = tip;
            health->goal_ns = facts->contact_ns ? facts->contact_ns : poll->asked_ns;
        }
        facts->tip_is_large =
            is_at_tip && tip == facts->polled_tip && poll->last.piece.size > LARGE_ENTRY_BYTES;
        facts->tip = facts->polled_tip = tip;
        facts->cluster = poll->last.position.cluster;
        facts->contact_ns = poll->asked_ns;
    }
    unlock_and_signal(health);
}

bool health_note_relayed(struct health *health, struct stream_position position)
{
    struct health_facts *facts = &health->facts;
    pthread_mutex_lock(&health->mutex);
    bool is_ours = position.cluster == facts->reached.cluster;
    if (is_ours && position.sequence > facts->tip)
        facts->tip = position.sequence;
    pthread_mutex_unlock(&health->mutex);
    return is_ours;
}

void health_note_mismatch(struct health *health, enum cluster_state state, const struct error *why)
{
    assert(state == CLUSTER_DIVERGED || state == CLUSTER_REFUSED);
    assert(why->status == BQ_UNAVAILABLE);
    pthread_mutex_lock(&health->mutex);
    health->mismatch_state = state;
    health->facts.mismatch = *why;
    pthread_mutex_unlock(&health->mutex);
    pthread_cond_broadcast(&health->has_moved);
}

enum suspicion_step health_note_suspicion(struct health *health)
{
    const struct health_facts *facts = &health->facts;
    struct suspicion *suspicion = &health->suspicion;
    int64_t now = clock_monotonic_ns();
    pthread_mutex_lock(&health->mutex);
    if (now - suspicion->latest_ns > SUSPICION_GAP_MS * MS)
        suspicion->since_ns = now;
    suspicion->latest_ns = now;
    bool has_lasted =
        now - suspicion->since_ns > (facts->is_replicated ? NEW_LEADER_MS : LONE_BROKER_MS) * MS;
    /* If the stream has gone past this node, others are using it, and endless elections would
     * disturb them. */
    bool is_passed = facts->tip > facts->reached.sequence;
    bool may_elect = suspicion->elections < MAX_ELECTIONS ||
                     (!is_passed && now - suspicion->election_ns > LATE_ELECTION_MS * MS);
    bool elects = has_lasted && facts->is_replicated && may_elect;
    if (elects)
        *suspicion = (struct suspicion){.elections = suspicion->elections + 1, .election_ns = now};
    pthread_mutex_unlock(&health->mutex);
    return elects ? SUSPICION_ELECT : has_lasted ? SUSPICION_PROVEN : SUSPICION_WAIT;
}

static enum cluster_state describe(enum cluster_state state, const char *sentence,
                                   const struct health_facts *facts, struct error *why)
{
    bool troubled = facts->trouble.status != BQ_OK;
    error_set(why, BQ_UNAVAILABLE, "%s%s%s", sentence, troubled ? " " : "",
              troubled ? facts->trouble.detail : "");
    error_hint(why, "Write to another node, or try again later. If it lasts, check that the "
                    "brokers run and have room.");
    return state;
}

static enum cluster_state state_for_reads(struct health *health, bool needs_admin,
                                          struct error *why)
{
    assert(is_locked(&health->mutex));
    const struct health_facts *facts = &health->facts;
    int64_t long_ago = clock_monotonic_ns() - node_timeout_ns(health->node);
    if (facts->mismatch.status != BQ_OK) {
        *why = facts->mismatch;
        return health->mismatch_state;
    }
    if (facts->is_member && (facts->contact_ns ? facts->contact_ns : health->goal_ns) < long_ago)
        return describe(CLUSTER_CUT_OFF, "This node is cut off from its cluster.", facts, why);
    if (!health->has_joined || needs_admin)
        return describe(CLUSTER_JOINING, "This node has not joined its cluster yet.", facts, why);
    if (facts->reached.sequence < health->goal && health->goal_ns < long_ago)
        return describe(CLUSTER_BEHIND, "This node is far behind its cluster.", facts, why);
    return CLUSTER_READY;
}

/* Also takes the brokers' refusal into account, which concerns only writes. Full brokers elect
 * no leader, which looks like being cut off. So for as long as a broker can be reached, the
 * refusal is given as the reason instead. */
static enum cluster_state state_for_writes(struct health *health, bool needs_admin,
                                           struct error *why)
{
    const struct error *refusal = &health->facts.refusal;
    enum cluster_state state = state_for_reads(health, needs_admin, why);
    if (refusal->status == BQ_OK)
        return state;
    bool is_in_reach = clock_monotonic_ns() - broker_connected_ns(health->node->broker) <
                       node_timeout_ns(health->node) + RECONNECT_MS * MS;
    if (state != CLUSTER_READY && !(state == CLUSTER_CUT_OFF && is_in_reach))
        return state;
    *why = *refusal;
    why->status = BQ_UNAVAILABLE;
    error_prefix(why, "The cluster takes no writes. ");
    return refusal->status == BQ_STORAGE_FULL ? CLUSTER_FULL : CLUSTER_BLOCKED;
}

enum cluster_state health_state(struct health *health, struct error *why)
{
    bool needs_admin = store_revision(health->node->store) == 0;
    pthread_mutex_lock(&health->mutex);
    enum cluster_state state = state_for_writes(health, needs_admin, why);
    pthread_mutex_unlock(&health->mutex);
    return state;
}

enum bq_status health_check_writable(struct health *health, struct error *err)
{
    pthread_mutex_lock(&health->mutex);
    enum cluster_state state = health->is_probing ? state_for_reads(health, false, err)
                                                  : state_for_writes(health, false, err);
    pthread_mutex_unlock(&health->mutex);
    if (state == CLUSTER_FULL)
        return err->status = BQ_STORAGE_FULL;
    return state == CLUSTER_READY ? BQ_OK : BQ_UNAVAILABLE;
}

/* All who wait share one poll, so a flood of bad tokens costs the brokers little. */
enum bq_status health_await_tip(struct health *health, int64_t timeout_ms, struct error *err)
{
    struct health_facts *facts = &health->facts;
    int64_t called_ns = clock_monotonic_ns();
    uint64_t tip = UINT64_MAX;
    enum bq_status status = BQ_OK;
    pthread_mutex_lock(&health->mutex);
    health->poll_wanted = true;
    pthread_cond_broadcast(&health->wants_poll);
    while (facts->reached.sequence < tip && status == BQ_OK) {
        if (state_for_reads(health, false, err) != CLUSTER_READY)
            status = BQ_UNAVAILABLE;
        else if (facts->contact_ns >= called_ns && facts->tip < tip)
            tip = facts->tip;
        else if (clock_monotonic_ns() - called_ns > timeout_ms * MS)
            status = fail(err, BQ_UNAVAILABLE, "This node could not catch up with its cluster.");
        else
            wait_at_most(&health->has_moved, &health->mutex, RETRY_MS);
    }
    pthread_mutex_unlock(&health->mutex);
    return status;
}

void health_await_change(struct health *health, int64_t milliseconds)
{
    pthread_mutex_lock(&health->mutex);
    wait_at_most(&health->has_moved, &health->mutex, milliseconds);
    pthread_mutex_unlock(&health->mutex);
}

void health_await_poll_request(struct health *health, int64_t milliseconds)
{
    pthread_mutex_lock(&health->mutex);
    if (milliseconds && !health->poll_wanted && !health->node->life.abandoned)
        wait_at_most(&health->wants_poll, &health->mutex, milliseconds);
    health->poll_wanted = false;
    pthread_mutex_unlock(&health->mutex);
}

bool health_may_retry(struct health *health, int64_t since_ns)
{
    return clock_monotonic_ns() - since_ns < node_timeout_ns(health->node) &&
           health_facts(health).mismatch.status == BQ_OK && node_sleep(health->node, RETRY_MS);
}

void health_figures(struct health *health, struct cluster_figures *out)
{
    const struct node *node = health->node;
    const struct health_facts *facts = &health->facts;
    pthread_mutex_lock(&health->mutex);
    uint64_t sequence = facts->reached.sequence;
    *out = (struct cluster_figures){
        .sequence = sequence,
        .lag = facts->tip > sequence ? facts->tip - sequence : 0,
        .contact_age_ns =
            clock_monotonic_ns() - (facts->contact_ns ? facts->contact_ns : health->goal_ns),
        .conflicts = node->conflicts,
        .unknown_outcomes = node->unknown_outcomes,
        .snapshots_taken = node->snapshots_taken,
        .snapshots_loaded = node->snapshots_loaded,
        .snapshot_failure = facts->snapshot_failure,
    };
    pthread_mutex_unlock(&health->mutex);
}
