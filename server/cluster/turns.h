/* turns.h: lets nodes take turns to write, and relay their entries to each other.
 *
 * If nodes simply raced, the one that wrote last would always be first again, and a long change
 * would never get in. So a node that wants to write announces a ticket above all that it has heard
 * of, and the lowest ticket goes first. It also relays each entry that the stream takes from it,
 * which saves the others from fetching that.
 *
 * All this only saves time. Announcements go over plain NATS and may be lost; the stream still
 * takes just one of two competing entries. */
#pragma once
#include "server/cluster/health.h"

enum { MAX_OTHER_NODES = 64 };

struct claim {
    uint64_t node;
    uint64_t ticket;  /* 0 for none. */
    int64_t until_ns; /* It lapses then. */
};

/* For turns.c alone. */
struct turns {
    struct health *health;
    pthread_mutex_t announcing; /* Keeps announcements in order. Taken before `mutex`. */

    pthread_mutex_t mutex; /* Guards all below. Taken before the health's and the writer's. */
    pthread_cond_t has_news;
    struct claim own;
    struct claim others[MAX_OTHER_NODES];
    struct relayed *relayed; /* Entries from other nodes, in order of sequence. */
    size_t relayed_bytes;
    uint64_t heard; /* Counts announcements. */
    bool has_stopped;
};

void turns_init(struct turns *turns, struct health *health);
void turns_stop(struct turns *turns); /* Once it returns, the listener leaves the store alone. */
void turns_free(struct turns *turns);

/* The broker's listener, whose context is the turns. */
void turns_listen(void *context, struct slice message);

/* A thread that repeats this node's claim so that it does not lapse, until the node stops. */
void turns_repeat(struct turns *turns);

/* The rest are for the writer's thread. */

void turns_claim(struct turns *turns, bool bulk); /* Keeps the node's ticket if it has one. */
bool turns_is_first(struct turns *turns);

/* Waits briefly for an announcement. `*heard` carries the count from one call to the next. */
void turns_await_news(struct turns *turns, uint64_t *heard);

/* Relays an entry that the stream has taken, if one is given. `release` gives up the turn. */
void turns_announce(struct turns *turns, struct slice entry, bool release);

/* Gives the sink each relayed entry that follows from the position, which the sink must move. */
enum bq_status turns_drain(struct turns *turns, const struct stream_position *position,
                           entry_sink *sink, void *context, struct error *err);
