#include "server/cluster/maintenance.h"

#include <sodium.h>

#include "server/cluster/fence.h"
#include "server/cluster/snapshot.h"
#include "server/runtime/first_start.h"

enum {
    PAUSE_MS = 200, /* And up to as much again, so that nodes seldom try the same at once. */
    AFTER_FAILURE_MS = 2000,
    REPAIR_MS = 10000,
    PROBE_MS = 1000,
};

struct maintenance {
    struct health *health;
    uint64_t repaired_hash; /* Where the stream stood at the last repair_replicas. */
    int64_t repaired_ns;
    struct snapshot_schedule snapshots;
};

/* In nats-server 2.9 a deposed leader can miss a message. It then refuses all later ones, because
 * their expected sequence is wrong, yet still counts as up to date. When told to delete a message
 * that it lacks, it notices, and fetches what it has missed. So this adds two empty entries and
 * deletes the first; the second stays as the tip, which polls read. */
static enum bq_status repair_replicas(struct health *health, struct error *err)
{
    struct stream_position spare, last;
    TRY(fence_stream(health, &spare, err));
    TRY(fence_stream(health, &last, err));
    return stream_delete(&health->node->stream, spare.sequence, err);
}

static enum bq_status maintain_stream(struct maintenance *maintenance, struct error *err)
{
    struct health_facts facts = health_facts(maintenance->health);
    int64_t now = clock_monotonic_ns();
    if (facts.is_replicated && facts.reached.hash != maintenance->repaired_hash &&
        now - maintenance->repaired_ns > REPAIR_MS * MS) {
        maintenance->repaired_ns = now;
        TRY(repair_replicas(maintenance->health, err));
        maintenance->repaired_hash = facts.reached.hash;
    } else if (facts.tip_is_large && facts.polled_tip == facts.reached.sequence) {
        /* An empty entry on top makes every poll cheap again. */
        TRY(fence_stream(maintenance->health, &(struct stream_position){0}, err));
    }
    return BQ_OK;
}

static enum bq_status do_round(struct maintenance *maintenance)
{
    struct health *health = maintenance->health;
    struct error err = {0};
    if (store_revision(health->node->store) == 0) {
        err.status = first_start_in_cluster(health->node->store, &err);
        health_note_trouble(health, &err);
        return err.status;
    }
    TRY(maintain_stream(maintenance, &err));
    err.status = snapshot_take_if_due(health, &maintenance->snapshots, &err);
    health_note_snapshot(health, &err);
    /* If there is no room for a snapshot, find out before a client does whether writes fit. */
    if (err.status == BQ_STORAGE_FULL)
        (void)fence_stream(health, &(struct stream_position){0}, &(struct error){0});
    return err.status;
}

/* Nobody sends writes to a node that is not ready, so the node has to find out by itself when the
 * stream takes entries again. It tries only after a recent poll has succeeded: with no leader to
 * answer, the try would only hold up the writer's thread. */
static void probe_stream(struct health *health)
{
    struct error ignored; /* Publishing reports the outcome to the node's health. */
    if (clock_monotonic_ns() - health_facts(health).contact_ns > PROBE_MS * MS)
        return;
    health_set_probing(health, true);
    (void)fence_stream(health, &(struct stream_position){0}, &ignored);
    health_set_probing(health, false);
}

void maintenance_run(struct health *health)
{
    struct maintenance maintenance = {health, .repaired_ns = clock_monotonic_ns()};
    for (int64_t pause = 0; node_sleep(health->node, pause);) {
        struct error why;
        bool needs_admin = store_revision(health->node->store) == 0;
        pause = needs_admin ? RETRY_MS : PAUSE_MS + randombytes_uniform(PAUSE_MS);
        if (health_facts(health).refusal.status != BQ_OK) {
            probe_stream(health);
            pause = PROBE_MS;
        } else if (health_check_writable(health, &why) == BQ_OK &&
                   do_round(&maintenance) != BQ_OK) {
            pause += AFTER_FAILURE_MS;
        }
    }
}
