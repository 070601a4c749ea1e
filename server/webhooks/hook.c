#include "server/webhooks/hook.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/json_text.h"
#include "server/json_load.h"

enum {
    QUEUE_BYTES = 256 << 10,
    MAX_DOUBLINGS = 10,
    SAVE_DELIVERIES_MS = 200, /* After a crash, about this much is sent again. */
    SAVE_SKIPS_MS = 60000,    /* Moving past revisions without events matters only to retention. */
    SAVE_AGAIN_MS = 1000,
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
    sem_init(&hook->saving.ended, 0, 0);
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

static void await_saving(struct saving *saving)
{
    while (sem_wait(&saving->ended) != 0) /* A signal interrupts it. */
        continue;
}

void hook_free(struct hook *hook)
{
    if (hook->saving.under_way)
        await_saving(&hook->saving);
    sem_destroy(&hook->saving.ended);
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

static enum bq_status save_progress(struct change *change, void *saving)
{
    return webhook_save_progress(change, &((struct saving *)saving)->webhook);
}

static void on_saved(struct write_job *job)
{
    sem_post(&((struct saving *)job->context)->ended);
}

static void start_saving(struct hook *hook)
{
    struct saving *saving = &hook->saving;
    struct webhook_progress *progress = &saving->webhook.progress;
    saving->webhook = hook->webhook;
    saving->failure = hook->failure;
    memcpy(saving->place, hook->place, sizeof saving->place);
    progress->place = slice_of(saving->place);
    progress->error = progress->failures ? slice_of(saving->failure.detail) : S("");
    saving->job = (struct write_job){.caller.kind = CALLER_SYSTEM,
                                     .err = &saving->err,
                                     .context = saving,
                                     .run = save_progress,
                                     .done = on_saved};
    hook->save_at = 0;
    saving->under_way = writer_submit(hook->store, &saving->job) == BQ_OK;
    if (!saving->under_way)
        save_within(hook, SAVE_AGAIN_MS);
}

void hook_save(struct hook *hook, bool last)
{
    struct saving *saving = &hook->saving;
    if (saving->under_way) {
        if (last)
            await_saving(saving);
        else if (sem_trywait(&saving->ended) != 0)
            return;
        saving->under_way = false;
        if (saving->job.status != BQ_OK)
            save_within(hook, SAVE_AGAIN_MS);
    }
    if (hook->save_at && (last || clock_monotonic_ns() >= hook->save_at))
        start_saving(hook);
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
