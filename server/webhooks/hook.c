#include "server/webhooks/hook.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/json_text.h"
#include "server/json_load.h"
#include "storage/writer.h"

enum {
    QUEUE_BYTES = 256 << 10,
    MAX_DOUBLINGS = 10,
    SAVE_DELIVERIES_MS = 200, /* After a crash, about this much is sent again. */
    SAVE_SKIPS_MS = 60000,    /* Moving past revisions without events matters only to retention. */
};

/* In the queue, before the body. */
struct queued {
    char id[EVENT_ID_SIZE];
    size_t size;
};

struct hook *hook_new(const struct webhook *webhook, struct store *store,
                      const struct settings *settings, CURLM *multi)
{
    struct hook *hook = calloc(1, sizeof *hook);
    if (!hook)
        return NULL;
    *hook = (struct hook){NULL, store, settings, multi, .webhook = *webhook};
    snprintf(hook->place, sizeof hook->place, "%.*s", SLICE_ARGS(webhook->progress.place));
    error_set(&hook->failure, BQ_UNAVAILABLE, "%.*s", SLICE_ARGS(webhook->progress.error));
    hook->fields =
        json_load_guarded(webhook->query.data, webhook->query.size, JSON_ALLOW_NUL, NULL);
    hook->subscription = (struct subscription){settings, hook->fields};
    if (hook->fields && subscription_read_place(&hook->subscription, slice_of(hook->place)) &&
        arena_keep(&hook->arena, &hook->webhook.name) &&
        arena_keep(&hook->arena, &hook->webhook.url) &&
        arena_keep(&hook->arena, &hook->webhook.secret))
        return hook;
    hook_free(hook);
    return NULL;
}

void hook_free(struct hook *hook)
{
    post_free(&hook->post, hook->multi);
    json_decref(hook->fields);
    buffer_free(&hook->queue);
    arena_free(&hook->arena);
    free(hook);
}

static void save_within(struct hook *hook, int64_t milliseconds)
{
    int64_t at = clock_monotonic_ns() + milliseconds * 1000000;
    if (!hook->save_at || at < hook->save_at)
        hook->save_at = at;
}

static enum bq_status save_progress(struct change *change, void *webhook)
{
    return webhook_save_progress(change, webhook);
}

void hook_save(struct hook *hook, bool now)
{
    if (!hook->save_at || (!now && clock_monotonic_ns() < hook->save_at))
        return;
    struct webhook_progress *progress = &hook->webhook.progress;
    progress->place = slice_of(hook->place);
    progress->error = progress->failures ? slice_of(hook->failure.detail) : S("");
    struct error err;
    struct write_job job = {
        .caller.kind = CALLER_SYSTEM, .err = &err, .context = &hook->webhook, .run = save_progress};
    hook->save_at = 0;
    if (writer_run(hook->store, &job) != BQ_OK)
        save_within(hook, 1000);
}

static void back_off(struct hook *hook)
{
    struct webhook_progress *progress = &hook->webhook.progress;
    unsigned doublings = progress->failures < MAX_DOUBLINGS ? progress->failures : MAX_DOUBLINGS;
    progress->failures++;
    progress->retry_at = clock_wall_us() + (hook->settings->webhook_retry_ms * 1000 << doublings);
    save_within(hook, 0);
}

static void recover(struct hook *hook)
{
    if (hook->webhook.progress.failures)
        save_within(hook, 0);
    hook->webhook.progress.failures = 0;
    hook->webhook.progress.retry_at = 0;
}

/* The body is the event's data, with its name put in as `type`. */
static enum bq_status enqueue(void *context, const struct event *event, bool *enough)
{
    struct hook *hook = context;
    struct buffer *queue = &hook->queue;
    struct queued queued = {0};
    size_t start = queue->size;
    buffer_append(queue, &queued, sizeof queued);
    buffer_printf(queue, "{\"type\":\"%s\",", event->name);
    buffer_add(queue, slice_after(event->data, 1));
    TRY(buffer_check(queue, &hook->failure));
    memcpy(queued.id, event->id, sizeof queued.id);
    queued.size = queue->size - start - sizeof queued;
    memcpy(queue->data + start, &queued, sizeof queued);
    *enough = queue->size >= QUEUE_BYTES;
    return BQ_OK;
}

/* Tells the receiver that events are missing, and goes on from the present. */
static enum bq_status enqueue_reset(struct hook *hook, struct view *view)
{
    hook->subscription.epoch = view_epoch(view);
    hook->subscription.place = (struct feed_place){view_revision(view)};
    struct event event = {"reset"};
    subscription_spell_place(&hook->subscription, event.id);
    struct buffer data = {0};
    buffer_printf(&data, "{\"revision\":%ju,\"detail\":", (uintmax_t)view_revision(view));
    json_add_string(&data, slice_of(hook->failure.detail));
    buffer_add_char(&data, '}');
    event.data = buffer_slice(&data);
    enum bq_status status = buffer_check(&data, &hook->failure);
    if (status == BQ_OK)
        status = enqueue(hook, &event, &(bool){0});
    buffer_free(&data);
    return status;
}

static enum bq_status fill_queue(struct hook *hook)
{
    struct deadline deadline = {0};
    deadline_start(&deadline, hook->settings->query_timeout_ms);
    struct view *view;
    TRY(view_open(hook->store, &(struct caller){CALLER_SYSTEM}, &deadline, &hook->failure, &view));
    enum bq_status status =
        subscription_round(&hook->subscription, view, enqueue, hook, &(bool){0});
    if (status == BQ_GONE)
        status = enqueue_reset(hook, view);
    view_close(view);
    return status;
}

static bool is_behind(const struct hook *hook)
{
    return hook->subscription.place.revision != store_revision(hook->store);
}

static void refill(struct hook *hook)
{
    buffer_clear(&hook->queue);
    hook->queue_used = 0;
    if (fill_queue(hook) != BQ_OK) {
        hook->queue.size = 0;
        subscription_read_place(&hook->subscription, slice_of(hook->place));
        back_off(hook);
    } else if (!hook->queue.size) {
        subscription_spell_place(&hook->subscription, hook->place);
        recover(hook);
        save_within(hook, SAVE_SKIPS_MS);
    }
}

static struct queued first_queued(const struct hook *hook)
{
    struct queued queued;
    memcpy(&queued, hook->queue.data + hook->queue_used, sizeof queued);
    return queued;
}

static void post_first(struct hook *hook)
{
    struct queued queued = first_queued(hook);
    char id[EVENT_ID_SIZE + 32]; /* The scheme keeps full stops for itself. */
    snprintf(id, sizeof id, "msg_%ju_%s", (uintmax_t)hook->webhook.version, queued.id);
    for (char *stop; (stop = strchr(id, '.'));)
        *stop = '_';
    struct slice body = {hook->queue.data + hook->queue_used + sizeof queued, queued.size};
    if (post_start(&hook->post, hook->multi, &hook->webhook, id, body,
                   hook->settings->webhook_timeout_ms, hook))
        return;
    (void)fail_no_memory(&hook->failure);
    back_off(hook);
}

bool hook_advance(struct hook *hook)
{
    if (hook->post.under_way || clock_wall_us() < hook->webhook.progress.retry_at)
        return false;
    if (hook->queue_used >= hook->queue.size && is_behind(hook))
        refill(hook);
    if (hook->queue_used >= hook->queue.size)
        return is_behind(hook) && !hook->webhook.progress.failures;
    post_first(hook);
    return false;
}

void hook_posted(struct hook *hook, CURLcode outcome)
{
    if (!post_end(&hook->post, hook->multi, outcome)) {
        error_set(&hook->failure, BQ_UNAVAILABLE, "%s", hook->post.failure);
        back_off(hook);
        return;
    }
    struct queued queued = first_queued(hook);
    hook->queue_used += sizeof queued + queued.size;
    memcpy(hook->place, queued.id, sizeof hook->place);
    if (hook->queue_used == hook->queue.size)
        subscription_spell_place(&hook->subscription, hook->place);
    hook->webhook.progress.delivered++;
    recover(hook);
    save_within(hook, SAVE_DELIVERIES_MS);
}
