/* watchers.h: the streams that wait for news. For the API's core, on the event loops.
 *
 * One task at a time sketches what the newest revisions wrote. Only the watchers with an
 * interest in that are woken; the others are moved past them without any work. Woken watchers run
 * on threads of low priority, so many of them delay each other rather than the writers. */
#pragma once
#include "bfql/watch/feed.h"
#include "server/runtime/tasks.h"

struct api;
struct exchange;

/* What a stream that waits shares with the core, which touches it only between pieces. */
struct watcher {
    uint64_t *revision; /* That it has got to. */
    const struct sketch *interest;
    bool caught_up;     /* Its producer need not be called until there is news. */
    bool heartbeat_due; /* Its producer should send something, news or not. */

    struct exchange *exchange;
    struct watcher *next, **link; /* While it sleeps. */
    int64_t sent_ns;
};

/* Those of one loop. */
struct watchers {
    struct api *api;
    bool stopping;
    struct watcher *sleeping;

    struct task scouting;
    bool is_scouting;
    uint64_t known;        /* The revision that every sleeper has got to. */
    uint64_t latest;       /* What the scout found: */
    struct sketch touched; /* what was written after `known`, up to that. */
};

enum bq_status watchers_open(struct api *api, unsigned loop_count, struct error *err);
void watchers_close(struct api *api);

/* Ends the streams of the calling loop, for a server that is stopping. */
void watchers_stop(struct api *api);

/* Has the watcher's next piece made, now or when there is news. */
void watcher_continue(struct exchange *exchange);

/* Its client has left. */
void watcher_depart(struct exchange *exchange);
