/* hook.h: one webhook at work. It sends one event at a time, and the next only once the receiver
 * has taken that one. For the delivery thread only.
 *
 * A hook's "place" is how far in the change log it has delivered. A "reset" is the event which
 * tells the receiver that some events are missing.
 *
 * What always holds:
 * 1. The place moves past an event only when the receiver has taken that event, or a reset that
 *    covers it. A reset covers no more revisions than it must.
 * 2. A revision's events come from the query that the webhook had at that revision.
 * 3. A failure stays on record until the receiver takes an event, or no event is left to send. */
#pragma once
#include <pthread.h>
#include <semaphore.h>

#include "server/formats/events.h"
#include "server/webhooks/post.h"
#include "storage/writer.h"

/* A copy of the progress, for the writer to save. While `under_way` it belongs to the writer,
 * which may take a long time to get to it. */
struct saving {
    bool under_way;
    sem_t ended;
    struct write_job job;
    struct error err;
    struct webhook webhook;
    char place[EVENT_ID_SIZE];
    struct error failure;
};

struct hook {
    struct hook *next;
    struct store *store;
    const struct settings *settings;
    CURLM *multi;
    pthread_t thread; /* The one that made it. Only for assertions. */

    struct arena arena;
    struct webhook webhook; /* Its progress is that of the events taken so far. */
    char place[EVENT_ID_SIZE];
    struct error failure;
    unsigned doublings; /* Of the wait after the next failure. */
    int64_t save_at;    /* On the monotonic clock; 0 while there is nothing new to save. */
    struct saving saving;

    struct subscription subscription; /* Ahead of that, by the events in the queue. */
    struct buffer queue;
    size_t queue_used;
    struct error query_fault; /* Set if the queue ends with the news that the query is broken. */
    struct post post;
};

/* Copies the webhook. NULL when memory runs out. */
struct hook *hook_new(const struct webhook *webhook, struct store *store,
                      const struct settings *settings, CURLM *multi);
void hook_free(struct hook *hook); /* Waits for a save that is under way. */

/* Progress is saved a little late, so the hook that ran before an edit may have got further than
 * the store says. This goes on from there, so that the edit repeats no event that was taken. */
void hook_take_progress(struct hook *hook, const struct hook *old);

/* Does what can be done now. Says whether there is more to do at once. */
bool hook_advance(struct hook *hook);

/* Its POST has ended. */
void hook_posted(struct hook *hook, CURLcode outcome);

/* Hands the hook's progress to the writer, if a save is due. If an earlier save is still under way
 * it does nothing, unless this is the `last` call: that one waits, and saves whatever is new. */
void hook_save(struct hook *hook, bool last);
