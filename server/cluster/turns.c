/* Left to race, the node that wrote last would always be first again, and a long change would never
 * get in. So nodes queue, each with a ticket above all that it has heard of. It is only advice,
 * sent over plain NATS: when it fails, the log still takes just one of two rival entries. */
#include <stdlib.h>

#include "base/bytes.h"
#include "server/cluster/node.h"

enum {
    REPEAT_MS = 250,
    CLAIM_MS = 2000, /* A claim that is not repeated lapses after this long. */
    MAX_RUMOUR_BYTES = 32 << 20,
    MAX_RUMOURS = 4096,
    ANNOUNCEMENT_SIZE = 16, /* The node and its ticket. An entry may follow. */
};

struct rumour {
    struct rumour *next;
    size_t weight;
    struct log_entry entry;
    char bytes[];
};

static struct rumour *rumour_new(struct slice bytes)
{
    struct rumour *rumour = bytes.size ? malloc(sizeof *rumour + bytes.size) : NULL;
    if (!rumour)
        return NULL;
    memcpy(rumour->bytes, bytes.data, bytes.size);
    rumour->weight = bytes.size + MAX_RUMOUR_BYTES / MAX_RUMOURS;
    if (entry_read((struct slice){rumour->bytes, bytes.size}, &rumour->entry))
        return rumour;
    free(rumour);
    return NULL;
}

static void keep_rumour(struct cluster *cluster, struct rumour *rumour)
{
    struct turns *turns = &cluster->turns;
    struct standing *standing = &cluster->standing;
    struct stream_position position = rumour->entry.position;
    bool is_ours = position.cluster == standing->reached.cluster;
    if (is_ours && position.sequence > standing->tip)
        standing->tip = position.sequence;
    if (!is_ours || turns->rumour_bytes > MAX_RUMOUR_BYTES) {
        free(rumour);
        return;
    }
    struct rumour **link = &turns->rumours;
    while (*link && (*link)->entry.position.sequence < position.sequence)
        link = &(*link)->next;
    rumour->next = *link;
    *link = rumour;
    turns->rumour_bytes += rumour->weight;
}

static bool is_live(const struct claim *claim, int64_t now)
{
    return claim->ticket && now < claim->until_ns;
}

static void note_claim(struct turns *turns, struct claim claim, int64_t now)
{
    struct claim *place = NULL;
    for (struct claim *rival = turns->rivals; rival < turns->rivals + MAX_RIVALS; rival++)
        if (rival->node == claim.node || (!place && !is_live(rival, now)))
            place = rival;
    if (place)
        *place = claim;
}

void turns_listen(void *context, struct slice message)
{
    struct cluster *cluster = context;
    if (message.size < ANNOUNCEMENT_SIZE)
        return;
    int64_t now = clock_monotonic_ns();
    struct claim claim = {load_u64(message.data), load_u64(message.data + 8), now + CLAIM_MS * MS};
    struct rumour *rumour = rumour_new(slice_after(message, ANNOUNCEMENT_SIZE));

    pthread_mutex_lock(&cluster->mutex);
    note_claim(&cluster->turns, claim, now);
    cluster->turns.heard++;
    if (rumour && !cluster->life.abandoned) /* After that, the store may have closed. */
        replica_wake(cluster->store);
    if (rumour)
        keep_rumour(cluster, rumour);
    pthread_mutex_unlock(&cluster->mutex);
    pthread_cond_signal(&cluster->has_news);
}

/* Takes the first, unless it lies beyond the entry after the sequence. */
static struct rumour *take_rumour(struct turns *turns, uint64_t sequence)
{
    struct rumour *rumour = turns->rumours;
    if (!rumour || rumour->entry.header.after.sequence > sequence)
        return NULL;
    turns->rumours = rumour->next;
    turns->rumour_bytes -= rumour->weight;
    return rumour;
}

void turns_free(struct turns *turns)
{
    while (turns->rumours)
        free(take_rumour(turns, UINT64_MAX));
}

enum bq_status turns_drain(struct cluster *cluster, const struct stream_position *position,
                           entry_sink *sink, struct error *err)
{
    for (;;) {
        pthread_mutex_lock(&cluster->mutex);
        struct rumour *rumour = take_rumour(&cluster->turns, position->sequence);
        pthread_mutex_unlock(&cluster->mutex);
        if (!rumour)
            return BQ_OK;
        bool follows = positions_equal(rumour->entry.header.after, *position);
        enum bq_status status = follows ? sink(cluster, &rumour->entry, err) : BQ_OK;
        free(rumour);
        TRY(status);
    }
}

void turn_announce(struct cluster *cluster, struct slice entry, bool release)
{
    pthread_mutex_lock(&cluster->announcing);
    pthread_mutex_lock(&cluster->mutex);
    struct claim own = cluster->turns.own;
    if (release)
        cluster->turns.own.ticket = 0;
    pthread_mutex_unlock(&cluster->mutex);

    if (entry.size || is_live(&own, clock_monotonic_ns())) {
        struct buffer message = {0};
        buffer_append(&message, (uint64_t[]){own.node, release ? 0 : own.ticket},
                      ANNOUNCEMENT_SIZE);
        buffer_add(&message, entry);
        if (!message.failed)
            broker_announce(cluster->broker, buffer_slice(&message));
        buffer_free(&message);
    }
    pthread_mutex_unlock(&cluster->announcing);
}

void *turns_keep(void *cluster)
{
    while (node_rest(cluster, REPEAT_MS))
        turn_announce(cluster, S(""), false);
    return NULL;
}

void turn_claim(struct cluster *cluster, bool bulk)
{
    struct turns *turns = &cluster->turns;
    int64_t now = clock_monotonic_ns();
    pthread_mutex_lock(&cluster->mutex);
    bool is_new = !turns->own.ticket;
    for (size_t i = 0; i < MAX_RIVALS && is_new; i++)
        if (is_live(&turns->rivals[i], now) && turns->rivals[i].ticket > turns->own.ticket)
            turns->own.ticket = turns->rivals[i].ticket;
    turns->own.ticket += is_new;
    /* A small batch that takes this long has met a stuck disk, and must not hold up the others. */
    turns->own.until_ns = bulk ? INT64_MAX : now + node_patience_ns(cluster);
    pthread_mutex_unlock(&cluster->mutex);
    if (is_new)
        turn_announce(cluster, S(""), false);
}

bool turn_has_come(struct cluster *cluster)
{
    int64_t now = clock_monotonic_ns();
    bool first = true;
    pthread_mutex_lock(&cluster->mutex);
    const struct claim *own = &cluster->turns.own, *rivals = cluster->turns.rivals;
    for (const struct claim *rival = rivals; rival < rivals + MAX_RIVALS; rival++)
        first &= !is_live(rival, now) || rival->ticket > own->ticket ||
                 (rival->ticket == own->ticket && rival->node > own->node);
    pthread_mutex_unlock(&cluster->mutex);
    return first;
}

void turn_await_news(struct cluster *cluster, uint64_t *heard)
{
    pthread_mutex_lock(&cluster->mutex);
    if (cluster->turns.heard == *heard)
        node_wait(cluster, &cluster->has_news, RETRY_MS);
    *heard = cluster->turns.heard;
    pthread_mutex_unlock(&cluster->mutex);
}
