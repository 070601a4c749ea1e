/* watchers.h: what the handler of a stream that waits for changes shares with streams.c. */
#pragma once
#include "bfql/watch/feed.h"

/* The stream's producer owns this while it makes a piece, and streams.c between pieces. */
struct watcher {
    uint64_t *revision;            /* The last revision that the stream has dealt with. */
    const struct sketch *interest; /* The writes that could give it an event. */
    bool caught_up;     /* The producer need not be called until there is such a write. */
    bool heartbeat_due; /* The producer should send something, even with no event. */

    /* For streams.c alone. */
    struct exchange *exchange;
    struct watcher *next, **link; /* `link` is set only while the watcher sleeps. */
    int64_t sent_ns;
};
