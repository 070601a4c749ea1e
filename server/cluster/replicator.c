#include "server/cluster/replicator.h"

#include <assert.h>

#include "server/cluster/monitor.h"
#include "server/cluster/publish.h"

/* A node that is far behind replays so many entries at a time, and serves waiting jobs between. */
enum { STAGE_ENTRIES = 2048 };

/* Every call from the writer starts here. */
static struct follower *follower_of(void *context)
{
    struct follower *follower = context;
    if (!follower->has_thread) {
        follower->thread = pthread_self();
        follower->has_thread = true;
    }
    assert(follower_is_on_own_thread(follower));
    return follower;
}

/* A cluster's first change is a copy of its founder's store, and the cluster's id is that store's
 * fingerprint. So a founder that was interrupted recognises the stream as its own and starts
 * again, and no other store can take the stream over. */
static enum bq_status found_cluster(struct follower *follower, struct error *err)
{
    if (follower->cursor.sequence && follower->cursor.cluster != follower->stored.fingerprint)
        return fail(err, BQ_UNAVAILABLE, "The node that founds it has yet to send all its store.");
    follower_drop_part(follower);
    follower->cursor.cluster = follower->stored.fingerprint;
    struct spool copy;
    struct stream_position none;
    spool_init(&copy, follower->node->settings->data);
    enum bq_status status =
        replica_copy(follower->node->store, &copy, &none, &follower->node->life, err);
    if (status == BQ_OK)
        status = publish_effects(follower, &copy, err);
    spool_free(&copy);
    if (status == BQ_OK)
        return follower_commit_cursor(follower, err);
    follower_rewind(follower);
    return status;
}

static enum bq_status replay_news(struct follower *follower, struct error *err)
{
    TRY(follower_reload(follower, err));
    struct health_facts facts = health_facts(follower->health);
    uint64_t stage = follower->cursor.sequence + STAGE_ENTRIES;
    TRY(follower_read_up_to(follower, facts.tip < stage ? facts.tip : stage, err));
    if (follower->cursor.sequence < facts.tip)
        replica_wake(follower->node->store);
    else if (!follower->stored.position.cluster && facts.contact_ns && !facts.mismatch.status)
        return found_cluster(follower, err);
    return BQ_OK;
}

static void follow(void *context)
{
    struct follower *follower = follower_of(context);
    struct error err = {0};
    err.status = replay_news(follower, &err);
    health_note_trouble(follower->health, &err);
}

static enum bq_status catch_up(struct follower *follower, bool may_poll, struct error *err)
{
    struct health_facts facts = health_facts(follower->health);
    TRY(follower_reload(follower, err));
    if (may_poll && !publish_is_confirmed(follower->health))
        TRY(monitor_poll(follower->health, &facts.tip, err));
    return follower_read_up_to(follower, facts.tip, err);
}

/* Waits for this node's turn, catching up meanwhile. Trouble with the brokers ends the wait after
 * cluster_timeout. Waiting behind another node has no limit, just as an import on a single server
 * keeps other writes waiting. */
static enum bq_status begin(void *context, bool bulk, struct error *err)
{
    struct follower *follower = follower_of(context);
    uint64_t heard = 0;
    for (int64_t since_ns = clock_monotonic_ns();;) {
        TRY(health_check_writable(follower->health, err));
        turns_claim(follower->turns, bulk);
        bool is_first = turns_is_first(follower->turns);
        enum bq_status status = catch_up(follower, is_first, err);
        if (status == BQ_OK && is_first && bulk) {
            status = publish_fence(follower, err);
            if (status != BQ_OK && status != BQ_CONFLICT)
                return status;
        }
        if (status == BQ_OK && is_first && turns_is_first(follower->turns)) {
            assert(follower->pending != PENDING_WHOLE); /* The jobs see all that has been read. */
            return BQ_OK;
        }

        if (status != BQ_OK && status != BQ_CONFLICT) {
            turns_announce(follower->turns, S(""), true);
            if (!health_may_retry(follower->health, since_ns))
                return publish_give_up(err);
        } else if (!follower->node->hurried) {
            turns_await_news(follower->turns, &heard);
            since_ns = clock_monotonic_ns();
        } else if (!health_may_retry(follower->health, since_ns)) {
            return fail(err, BQ_UNAVAILABLE, "The server is stopping, so nothing was changed.");
        }
    }
}

static enum bq_status publish(void *context, const struct spool *effects,
                              struct stream_position *position, struct error *err)
{
    struct follower *follower = follower_of(context);
    if (!positions_equal(*position, follower->stored.position))
        return fail(err, BQ_CONFLICT, "The store has moved on.");
    TRY(publish_effects(follower, effects, err));
    *position = follower->stored.position = follower->cursor;
    return BQ_OK;
}

static void end(void *context)
{
    struct follower *follower = follower_of(context);
    struct error ignored; /* The next commit group tries again, and reports it. */
    turns_announce(follower->turns, S(""), true);
    (void)follower_reload(follower, &ignored);
}

struct replicator replicator_for(struct follower *follower)
{
    return (struct replicator){
        .context = follower, .follow = follow, .begin = begin, .publish = publish, .end = end};
}
