#include "server/cluster/turns.h"

#include <assert.h>
#include <sodium.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/thread.h"

enum {
    REPEAT_MS = 250,
    CLAIM_MS = 2000, /* A claim that is not repeated lapses after this long. */
    MAX_RELAYED_BYTES = 32 << 20,
    MAX_RELAYED = 4096,
    ANNOUNCEMENT_SIZE = 16, /* The node and its ticket. An entry may follow. */
};

struct relayed {
    struct relayed *next;
    size_t weight; /* Its size and a fixed share, so that one limit bounds bytes and count. */
    struct stream_entry entry;
    char bytes[];
};

void turns_init(struct turns *turns, struct health *health)
{
    *turns = (struct turns){.health = health};
    pthread_mutex_init(&turns->announcing, NULL);
    pthread_mutex_init(&turns->mutex, NULL);
    condition_init(&turns->has_news);
    randombytes_buf(&turns->own.node, sizeof turns->own.node);
}

void turns_stop(struct turns *turns)
{
    pthread_mutex_lock(&turns->mutex);
    turns->has_stopped = true;
    pthread_mutex_unlock(&turns->mutex);
}

void turns_free(struct turns *turns)
{
    for (struct relayed *next; turns->relayed; turns->relayed = next) {
        next = turns->relayed->next;
        free(turns->relayed);
    }
    pthread_cond_destroy(&turns->has_news);
    pthread_mutex_destroy(&turns->mutex);
    pthread_mutex_destroy(&turns->announcing);
}

static struct relayed *relayed_new(struct slice bytes)
{
    struct relayed *relayed = bytes.size ? malloc(sizeof *relayed + bytes.size) : NULL;
    if (!relayed)
        return NULL;
    memcpy(relayed->bytes, bytes.data, bytes.size);
    relayed->weight = bytes.size + MAX_RELAYED_BYTES / MAX_RELAYED;
    if (entry_read((struct slice){relayed->bytes, bytes.size}, &relayed->entry))
        return relayed;
    free(relayed);
    return NULL;
}

static void keep_relayed(struct turns *turns, struct relayed *relayed)
{
    assert(is_locked(&turns->mutex));
    struct stream_position position = relayed->entry.position;
    bool is_ours = health_note_relayed(turns->health, position);
    if (!is_ours || turns->relayed_bytes > MAX_RELAYED_BYTES) {
        free(relayed);
        return;
    }
    struct relayed **link = &turns->relayed;
    while (*link && (*link)->entry.position.sequence < position.sequence)
        link = &(*link)->next;
    relayed->next = *link;
    *link = relayed;
    turns->relayed_bytes += relayed->weight;
}

static bool is_live(const struct claim *claim, int64_t now)
{
    return claim->ticket && now < claim->until_ns;
}

static void note_claim(struct turns *turns, struct claim claim, int64_t now)
{
    assert(is_locked(&turns->mutex));
    struct claim *place = NULL;
    for (struct claim *other = turns->others; other < turns->others + MAX_OTHER_NODES; other++)
        if (other->node == claim.node || (!place && !is_live(other, now)))
            place = other;
    if (place)
        *place = claim;
}

void turns_listen(void *context, struct slice message)
{
    struct turns *turns = context;
    if (message.size < ANNOUNCEMENT_SIZE)
        return;
    int64_t now = clock_monotonic_ns();
    struct claim claim = {load_u64(message.data), load_u64(message.data + 8), now + CLAIM_MS * MS};
    struct relayed *relayed = relayed_new(slice_after(message, ANNOUNCEMENT_SIZE));

    pthread_mutex_lock(&turns->mutex);
    note_claim(turns, claim, now);
    turns->heard++;
    if (relayed) {
        keep_relayed(turns, relayed);
        if (!turns->has_stopped) /* After that, the store may have been closed. */
            replica_wake(turns->health->node->store);
    }
    pthread_mutex_unlock(&turns->mutex);
    pthread_cond_signal(&turns->has_news);
}

/* Takes the first relayed entry, unless there is a gap between the sequence and it. */
static struct relayed *take_relayed(struct turns *turns, uint64_t sequence)
{
    assert(is_locked(&turns->mutex));
    struct relayed *relayed = turns->relayed;
    if (!relayed || relayed->entry.header.after.sequence > sequence)
        return NULL;
    turns->relayed = relayed->next;
    turns->relayed_bytes -= relayed->weight;
    return relayed;
}

enum bq_status turns_drain(struct turns *turns, const struct stream_position *position,
                           entry_sink *sink, void *context, struct error *err)
{
    for (;;) {
        pthread_mutex_lock(&turns->mutex);
        struct relayed *relayed = take_relayed(turns, position->sequence);
        pthread_mutex_unlock(&turns->mutex);
        if (!relayed)
            return BQ_OK;
        bool follows = positions_equal(relayed->entry.header.after, *position);
        enum bq_status status = follows ? sink(context, &relayed->entry, err) : BQ_OK;
        free(relayed);
        TRY(status);
    }
}

void turns_announce(struct turns *turns, struct slice entry, bool release)
{
    pthread_mutex_lock(&turns->announcing);
    pthread_mutex_lock(&turns->mutex);
    struct claim own = turns->own;
    if (release)
        turns->own.ticket = 0;
    pthread_mutex_unlock(&turns->mutex);

    if (entry.size || is_live(&own, clock_monotonic_ns())) {
        struct buffer message = {0};
        buffer_append(&message, (uint64_t[]){own.node, release ? 0 : own.ticket},
                      ANNOUNCEMENT_SIZE);
        buffer_add(&message, entry);
        if (!message.failed)
            broker_announce(turns->health->node->broker, buffer_slice(&message));
        buffer_free(&message);
    }
    pthread_mutex_unlock(&turns->announcing);
}

void turns_repeat(struct turns *turns)
{
    while (node_sleep(turns->health->node, REPEAT_MS))
        turns_announce(turns, S(""), false);
}

void turns_claim(struct turns *turns, bool bulk)
{
    int64_t now = clock_monotonic_ns();
    pthread_mutex_lock(&turns->mutex);
    bool is_new = !turns->own.ticket;
    for (size_t i = 0; i < MAX_OTHER_NODES && is_new; i++)
        if (is_live(&turns->others[i], now) && turns->others[i].ticket > turns->own.ticket)
            turns->own.ticket = turns->others[i].ticket;
    turns->own.ticket += is_new;
    /* A small commit group that takes this long has met a stuck disk. Its claim then lapses, so
     * that it does not hold up the other nodes. */
    turns->own.until_ns = bulk ? INT64_MAX : now + node_timeout_ns(turns->health->node);
    pthread_mutex_unlock(&turns->mutex);
    if (is_new)
        turns_announce(turns, S(""), false);
}

bool turns_is_first(struct turns *turns)
{
    int64_t now = clock_monotonic_ns();
    bool first = true;
    pthread_mutex_lock(&turns->mutex);
    const struct claim *own = &turns->own, *others = turns->others;
    for (const struct claim *other = others; other < others + MAX_OTHER_NODES; other++)
        first &= !is_live(other, now) || other->ticket > own->ticket ||
                 (other->ticket == own->ticket && other->node > own->node);
    pthread_mutex_unlock(&turns->mutex);
    return first;
}

void turns_await_news(struct turns *turns, uint64_t *heard)
{
    pthread_mutex_lock(&turns->mutex);
    if (turns->heard == *heard)
        wait_at_most(&turns->has_news, &turns->mutex, RETRY_MS);
    *heard = turns->heard;
    pthread_mutex_unlock(&turns->mutex);
}
