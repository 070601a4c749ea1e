/* hook.h: one webhook at work. It sends one event at a time, and the next only once that one has
 * been taken. For the courier's thread only. */
#pragma once
#include "server/events.h"
#include "server/webhooks/post.h"

struct hook {
    struct hook *next;
    struct store *store;
    const struct settings *settings;
    CURLM *multi;

    struct arena arena;
    struct webhook webhook; /* Its progress is that of the events taken so far. */
    char place[EVENT_ID_SIZE];
    struct error failure;
    int64_t save_at; /* On the monotonic clock; 0 while the store has the progress. */

    json_t *fields;
    struct subscription subscription; /* Ahead of that, by the events in the queue. */
    struct buffer queue;
    size_t queue_used;
    struct post post;
};

/* Copies the webhook. NULL when memory runs out. */
struct hook *hook_new(const struct webhook *webhook, struct store *store,
                      const struct settings *settings, CURLM *multi);
void hook_free(struct hook *hook);

/* Does what can be done now. Says whether there is more to do at once. */
bool hook_advance(struct hook *hook);

/* Its POST has ended. */
void hook_posted(struct hook *hook, CURLcode outcome);

/* Stores its progress, if that is due or `now` is set. */
void hook_save(struct hook *hook, bool now);
