/* events.h: a standing query, and its events as watchers and webhooks send them.
 * It holds no view between two rounds, so a slow reader pins nothing. */
#pragma once
#include <jansson.h>

#include "bfql/watch/feed.h"
#include "server/config/settings.h"

struct subscription {
    const struct settings *settings;
    const json_t *fields; /* select, and those of where_json.h. */
    uint64_t epoch;
    struct feed_place place;
    struct sketch interest; /* As of the last round. */
    uint64_t last_revision; /* Unless it is 0, a round stops there. The change log must hold it. */
};

enum { EVENT_ID_SIZE = 64 };

struct event {
    const char *name; /* enter, change or leave. */
    char id[EVENT_ID_SIZE];
    int64_t time;      /* Of its revision, as a datetime. */
    struct slice data; /* {"revision": …, "object": …} */
};

/* Takes an event, which lasts until it returns. It sets *enough to end the round after this one. */
typedef enum bq_status event_sink(void *context, const struct event *event, bool *enough);

/* Gives the events after the place, and moves it past them, until the sink or the clock has had
 * enough or it has `caught_up`. Fails with BQ_GONE when no events can follow the place. */
enum bq_status subscription_round(struct subscription *subscription, struct view *view,
                                  event_sink *sink, void *context, bool *caught_up);

/* Checks the fields and the place, as a round does first. */
enum bq_status subscription_check(struct subscription *subscription, struct view *view);

/* An id stands for the place just after its event. */
void subscription_spell_place(const struct subscription *subscription, char id[EVENT_ID_SIZE]);
bool subscription_read_place(struct subscription *subscription, struct slice id);
