#include "server/cluster/monitor.h"

#include "server/cluster/divergence.h"

enum { POLL_MS = 250, LEAST_POLL_MS = 2 /* However many requests ask for one. */ };

static enum bq_status fetch_tip(struct health *health, struct buffer *room, struct stream_poll *out,
                                struct error *err)
{
    *out = (struct stream_poll){clock_monotonic_ns()};
    enum bq_status status = stream_measure(&health->node->stream, &out->state, err);
    if (status == BQ_OK || status == BQ_GONE)
        health_set_replicated(health, out->state.is_replicated);
    TRY(status);
    if (!out->state.span.last)
        return BQ_OK;
    TRY(stream_get(&health->node->stream, health->node->stream.subjects, 0, room, &out->last, err));
    return divergence_check_cluster(health, &out->last, err);
}

static enum bq_status check_tip(struct health *health, struct buffer *room, uint64_t *tip,
                                struct error *err)
{
    struct stream_position reached = health_facts(health).reached;
    struct stream_poll poll;
    enum bq_status status = fetch_tip(health, room, &poll, err);
    if (status == BQ_CORRUPT || status == BQ_NOT_FOUND || (status == BQ_GONE && reached.sequence))
        return divergence_suspect(health, err);
    if (status != BQ_OK) { /* The next broker to answer may be the one that was cut off. */
        health_doubt(health);
        return status;
    }

    *tip = poll.last.position.sequence;
    if (*tip < reached.sequence) {
        error_set(err, BQ_UNAVAILABLE, "The stream %s ends at entry %ju, and this node is at %ju.",
                  health->node->stream.name, (uintmax_t)*tip, (uintmax_t)reached.sequence);
        return divergence_suspect(health, err);
    }
    if (*tip == reached.sequence && poll.last.position.hash != reached.hash) {
        error_set(err, BQ_UNAVAILABLE, "They differ at entry %ju.", (uintmax_t)*tip);
        return divergence_suspect(health, err);
    }
    health_note_poll(health, &poll, *tip == reached.sequence);
    return BQ_OK;
}

enum bq_status monitor_poll(struct health *health, uint64_t *tip, struct error *err)
{
    struct buffer room = {0};
    enum bq_status status = check_tip(health, &room, tip, err);
    buffer_free(&room);
    return status;
}

/* The stream of changes is created last, so a node that finds it finds both. */
static enum bq_status create_streams(struct health *health, struct error *err)
{
    TRY(stream_create(&health->node->snapshots, health->node->settings->cluster_replicas, err));
    return stream_create(&health->node->stream, health->node->settings->cluster_replicas, err);
}

static enum bq_status connect_and_poll(struct health *health, struct error *err)
{
    uint64_t tip = 0;
    TRY(broker_connect(health->node->broker, err));
    enum bq_status status = monitor_poll(health, &tip, err);
    struct health_facts facts = health_facts(health);
    /* Any failure may mean that the stream is missing: some brokers do not answer at all then. */
    if (status != BQ_OK && !facts.reached.sequence && !facts.mismatch.status) {
        TRY(create_streams(health, err));
        status = monitor_poll(health, &tip, err);
    }
    if (status == BQ_OK && (tip > facts.reached.sequence || !facts.is_member))
        replica_wake(health->node->store);
    return status;
}

static bool await_next_poll(struct health *health, bool succeeded)
{
    if (!node_sleep(health->node, succeeded ? LEAST_POLL_MS : POLL_MS))
        return false;
    health_await_poll_request(health, succeeded ? POLL_MS : 0);
    return !health->node->life.abandoned;
}

void monitor_run(struct health *health)
{
    int64_t good_ns = clock_monotonic_ns();
    for (bool go_on = true; go_on;) {
        struct error err;
        bool succeeded = connect_and_poll(health, &err) == BQ_OK;
        int64_t now = clock_monotonic_ns();
        if (!succeeded)
            health_note_trouble(health, &err);
        if (!succeeded && now - good_ns > RECONNECT_MS * MS)
            broker_disconnect(health->node->broker);
        if (succeeded || now - good_ns > RECONNECT_MS * MS)
            good_ns = now;
        go_on = await_next_poll(health, succeeded);
    }
}
