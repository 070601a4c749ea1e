/* feed.h: how a query's result changed, revision by revision, worked out from the
 * change log.
 * Only the objects that a revision touched, or that link to those, are tested, just before it and
 * just after. The same place always gives the same events. A feed lives as long as its view. */
#pragma once
#include "bfql/execute/selection.h"
#include "bfql/plan/plan.h"
#include "bfql/watch/sketch.h"

enum feed_event_kind {
    FEED_CAUGHT_UP, /* With the view's revision. */
    FEED_NOTHING,   /* It has moved on, but found no event as yet. */
    FEED_ENTER,
    FEED_CHANGE, /* It matched before and after, and a selected value changed. */
    FEED_LEAVE,
    FEED_RESET, /* The next revision changed what the caller may read, so events cannot follow it.
                 */
};

struct feed_event {
    enum feed_event_kind kind;
    uint64_t revision;
    int64_t time; /* Of that revision, as a datetime. */
    object_number object;
};

/* After all of `revision`, and so many `events` of the next. It is good for any later view. */
struct feed_place {
    uint64_t revision;
    uint64_t events;
    object_number next_object; /* Where those events end, or 0 if they must be counted again. */
};

struct feed;

/* The plan must have been built with `replays`. Fails with BQ_GONE if the history after the place
 * has expired or been purged. The feed moves the place, which must outlive it. */
enum bq_status feed_open(struct plan *plan, struct selection *selection, struct feed_place *place,
                         struct feed **out);

/* A revision that this does not meet has no events. */
struct sketch feed_interest(const struct feed *feed);

enum bq_status feed_next(struct feed *feed, struct feed_event *out);

/* The tags to show for an event's object, and their values just after its revision. */
enum bq_status feed_tags(struct feed *feed, const struct feed_event *event, struct tag_list *out);
enum bq_status feed_values(struct feed *feed, const struct feed_event *event, const struct tag *tag,
                           struct values *out);
