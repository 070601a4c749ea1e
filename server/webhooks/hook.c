#include "server/webhooks/hook.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/json_text.h"
#include "server/formats/json_load.h"
#include "server/webhooks/signature.h"
#include "storage/history.h"
#include "storage/past.h"

enum {
    QUEUE_BYTES = 256 << 10,
    MAX_DOUBLINGS = 10,
    SAVE_DELIVERIES_MS = 200, /* After a crash, about this much is sent again. */
    SAVE_SKIPS_MS = 60000,    /* Moving past revisions without events matters only to retention. */
    SAVE_AGAIN_MS = 1000,
};

/* Starts the error of a webhook whose receiver has been told that the query is broken. The error is
 * saved with the progress, so the receiver is not told again after a restart. */
#define BROKEN_QUERY "No events follow until the query works again. "

/* In the queue, before the body. */
struct queued {
    char id[EVENT_ID_SIZE];
    char message_id[MESSAGE_ID_SIZE];
    size_t size;
};

struct hook *hook_new(const struct webhook *webhook, struct store *store,
                      const struct settings *settings, CURLM *multi)
{
    struct hook *hook = calloc(1, sizeof *hook);
    if (!hook)
        return NULL;
    *hook =
        (struct hook){NULL, store, settings, multi, .thread = pthread_self(), .webhook = *webhook};
    sem_init(&hook->saving.ended, 0, 0);
    snprintf(hook->place, sizeof hook->place, "%.*s", SLICE_ARGS(webhook->progress.place));
    error_set(&hook->failure, BQ_UNAVAILABLE, "%.*s", SLICE_ARGS(webhook->progress.error));
    /* An edit clears the time of the next try, and then the waits start short again. */
    hook->doublings = webhook->progress.retry_at ? webhook->progress.failures : 0;
    hook->subscription = (struct subscription){settings};
    if (subscription_read_place(&hook->subscription, slice_of(hook->place)) &&
        arena_keep(&hook->arena, &hook->webhook.name) &&
        arena_keep(&hook->arena, &hook->webhook.url) &&
        arena_keep(&hook->arena, &hook->webhook.secret))
        return hook;
    hook_free(hook);
    return NULL;
}

static bool is_on_own_thread(const struct hook *hook)
{
    return pthread_equal(hook->thread, pthread_self());
}

static void await_saving(struct saving *saving)
{
    while (sem_wait(&saving->ended) != 0) /* A signal interrupts it. */
        continue;
}

void hook_free(struct hook *hook)
{
    assert(is_on_own_thread(hook));
    if (hook->saving.under_way)
        await_saving(&hook->saving);
    sem_destroy(&hook->saving.ended);
    post_free(&hook->post, hook->multi);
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

void hook_take_progress(struct hook *hook, const struct hook *old)
{
    struct subscription taken = {hook->settings};
    struct feed_place stored = hook->subscription.place;
    subscription_read_place(&taken, slice_of(old->place));
    /* A webhook that was deleted and made again starts beyond all that the old one reached. */
    if (taken.place.revision < stored.revision ||
        (taken.place.revision == stored.revision && taken.place.events <= stored.events))
        return;
    hook->subscription = taken;
    memcpy(hook->place, old->place, sizeof hook->place);
    hook->failure = old->failure;
    hook->webhook.progress.delivered = old->webhook.progress.delivered;
    hook->webhook.progress.failures = old->webhook.progress.failures;
    save_within(hook, 0);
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
    assert(!hook->saving.under_way);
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
    assert(is_on_own_thread(hook));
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
    unsigned doublings = hook->doublings < MAX_DOUBLINGS ? hook->doublings : MAX_DOUBLINGS;
    hook->doublings = doublings + 1;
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
    hook->doublings = 0;
}

/* One filling of a hook's queue, from one view. */
struct filling {
    struct hook *hook;
    struct view *view;
};

/* A receiver drops a message whose id it has seen. So the id is made only of stored facts, which
 * are the same after a retry, after a restart and on another node. The event's time tells apart the
 * events of two copies of one data directory. A reset has no time, so its data is used instead. */
static void make_message_id(const struct filling *filling, const struct event *event,
                            char out[MESSAGE_ID_SIZE])
{
    unsigned char fingerprint[SHA256_BYTES];
    webhook_fingerprint(filling->view, &filling->hook->webhook, fingerprint);
    struct slice time = {(const char *)&event->time, sizeof event->time};
    struct slice parts[] = {{(const char *)fingerprint, sizeof fingerprint},
                            slice_of(event->id),
                            event->time ? time : event->data};
    message_id_make(parts, COUNT_OF(parts), out);
}

/* The body is the event's data, with its name put in as `type`. */
static enum bq_status enqueue(void *context, const struct event *event, bool *enough)
{
    const struct filling *filling = context;
    struct buffer *queue = &filling->hook->queue;
    struct queued queued = {0};
    size_t start = queue->size;
    buffer_append(queue, &queued, sizeof queued);
    buffer_printf(queue, "{\"type\":\"%s\",", event->name);
    buffer_add(queue, slice_after(event->data, 1));
    TRY(buffer_check(queue, view_error(filling->view)));
    memcpy(queued.id, event->id, sizeof queued.id);
    make_message_id(filling, event, queued.message_id);
    queued.size = queue->size - start - sizeof queued;
    memcpy(queue->data + start, &queued, sizeof queued);
    *enough = queue->size >= QUEUE_BYTES;
    return BQ_OK;
}

/* Tells the receiver that events up to a revision are missing, and goes on from that revision. */
static enum bq_status enqueue_reset(struct hook *hook, struct view *view, uint64_t revision,
                                    const char *detail)
{
    hook->subscription.epoch = view_epoch(view);
    hook->subscription.place = (struct feed_place){revision};
    struct event event = {"reset"};
    subscription_spell_place(&hook->subscription, event.id);
    struct buffer data = {0};
    buffer_printf(&data, "{\"revision\":%ju,\"detail\":", (uintmax_t)revision);
    json_add_string(&data, slice_of(detail));
    buffer_add_char(&data, '}');
    event.data = buffer_slice(&data);
    enum bq_status status = buffer_check(&data, view_error(view));
    if (status == BQ_OK)
        status = enqueue(&(struct filling){hook, view}, &event, &(bool){0});
    buffer_free(&data);
    return status;
}

/* The feed cannot cross a revision that drops a tag or brings one back. Only that revision is
 * skipped: the events of later ones are complete. */
static enum bq_status skip_next_revision(struct hook *hook, struct view *view)
{
    struct revision next;
    TRY(history_next(view, hook->subscription.place.revision, &next));
    return enqueue_reset(hook, view, next.number, "A tag has been dropped, or brought back.");
}

/* Whether the query no longer fits the tags, as when one that it names has been dropped. */
static bool is_query_broken(enum bq_status status)
{
    return status == BQ_UNKNOWN_TAG || status == BQ_TYPE_MISMATCH || status == BQ_NOT_FOUND ||
           status == BQ_INVALID_VALUE || status == BQ_INVALID_REQUEST ||
           status == BQ_SYNTAX_ERROR || status == BQ_UNBOUNDED_QUERY;
}

/* Tells the receiver once. From then on the hook fails, and keeps its place. */
static enum bq_status report_broken_query(struct hook *hook, struct view *view)
{
    enum bq_status status = error_prefix(view_error(view), BROKEN_QUERY);
    if (hook->webhook.progress.failures &&
        slice_starts_with(slice_of(hook->failure.detail), S(BROKEN_QUERY)))
        return status;
    hook->query_fault = *view_error(view);
    return enqueue_reset(hook, view, view_revision(view), hook->query_fault.detail);
}

static enum bq_status run_query(struct hook *hook, struct view *view, struct webhook_query query,
                                bool *caught_up)
{
    struct subscription *subscription = &hook->subscription;
    struct error *err = view_error(view);
    json_t *fields = json_load_guarded(query.fields.data, query.fields.size, JSON_ALLOW_NUL, NULL);
    if (!fields)
        return fail_no_memory(err);
    subscription->fields = fields;
    subscription->last_revision = query.replaced_at;
    enum bq_status status =
        subscription_round(subscription, view, enqueue, &(struct filling){hook, view}, caught_up);
    subscription->fields = NULL;
    json_decref(fields);

    if (status == BQ_GONE)
        return skip_next_revision(hook, view);
    /* Editing the webhook must get it past a query that cannot run. So once that query has been
     * replaced, its revisions are skipped with a reset instead of being tried again. */
    if (query.replaced_at &&
        (is_query_broken(status) || status == BQ_TIMEOUT || status == BQ_QUERY_TOO_COMPLEX)) {
        error_prefix(err, "The query was replaced, and the old one could not be run. ");
        return enqueue_reset(hook, view, query.replaced_at, err->detail);
    }
    return is_query_broken(status) ? report_broken_query(hook, view) : status;
}

static enum bq_status fill_queue(struct hook *hook, struct view *view, bool *caught_up)
{
    struct webhook stored;
    TRY(webhook_lookup(view, hook->webhook.name, &stored));
    if (stored.version != hook->webhook.version)
        return BQ_OK; /* delivery.c is about to replace this hook. */
    if (hook->subscription.epoch != view_epoch(view))
        return enqueue_reset(hook, view, view_revision(view),
                             "The store has been restored from a backup.");
    uint64_t revision = hook->subscription.place.revision;
    enum bq_status status = past_check(view, revision);
    if (status == BQ_GONE)
        return enqueue_reset(hook, view, past_earliest(view), view_error(view)->detail);
    TRY(status);
    struct webhook_query query;
    TRY(webhook_query_after(view, &stored, revision, &query));
    return run_query(hook, view, query, caught_up);
}

static void refill(struct hook *hook)
{
    assert(!hook->post.under_way); /* A POST's body lies in the queue. */
    buffer_clear(&hook->queue);
    hook->queue_used = 0;
    hook->query_fault.status = BQ_OK;
    struct deadline deadline = {0};
    deadline_start(&deadline, hook->settings->query_timeout_ms);
    struct error err;
    struct view *view = NULL;
    bool caught_up = false;
    enum bq_status status =
        view_open(hook->store, &(struct caller){CALLER_SYSTEM}, &deadline, &err, &view);
    if (status == BQ_OK)
        status = fill_queue(hook, view, &caught_up);
    view_close(view);

    if (status != BQ_OK) {
        hook->failure = err;
        hook->queue.size = 0;
        subscription_read_place(&hook->subscription, slice_of(hook->place));
        back_off(hook);
    } else if (!hook->queue.size) {
        subscription_spell_place(&hook->subscription, hook->place);
        hook->webhook.progress.retry_at = 0;
        if (caught_up)
            recover(hook);
        save_within(hook, SAVE_SKIPS_MS);
    }
}

static struct queued first_queued(const struct hook *hook)
{
    assert(hook->queue_used + sizeof(struct queued) <= hook->queue.size);
    struct queued queued;
    memcpy(&queued, hook->queue.data + hook->queue_used, sizeof queued);
    return queued;
}

static void post_first(struct hook *hook)
{
    struct queued queued = first_queued(hook);
    struct slice body = {hook->queue.data + hook->queue_used + sizeof queued, queued.size};
    if (post_start(&hook->post, hook->multi, &hook->webhook, queued.message_id, body,
                   hook->settings->webhook_timeout_ms, hook))
        return;
    (void)fail_no_memory(&hook->failure);
    back_off(hook);
}

static bool is_queue_empty(const struct hook *hook)
{
    return hook->queue_used >= hook->queue.size;
}

static bool is_behind(const struct hook *hook)
{
    return hook->subscription.place.revision != store_revision(hook->store);
}

bool hook_advance(struct hook *hook)
{
    assert(is_on_own_thread(hook));
    if (hook->post.under_way || clock_wall_us() < hook->webhook.progress.retry_at)
        return false;
    if (is_queue_empty(hook) && (is_behind(hook) || hook->webhook.progress.failures))
        refill(hook);
    if (is_queue_empty(hook))
        return is_behind(hook) && !hook->webhook.progress.retry_at;
    post_first(hook);
    return false;
}

void hook_posted(struct hook *hook, CURLcode outcome)
{
    assert(is_on_own_thread(hook));
    if (!post_end(&hook->post, hook->multi, outcome)) {
        error_set(&hook->failure, BQ_UNAVAILABLE, "%s", hook->post.failure);
        back_off(hook);
        if (hook->post.not_before > hook->webhook.progress.retry_at)
            hook->webhook.progress.retry_at = hook->post.not_before;
        return;
    }
    struct queued queued = first_queued(hook);
    hook->queue_used += sizeof queued + queued.size;
    memcpy(hook->place, queued.id, sizeof hook->place);
    if (is_queue_empty(hook))
        subscription_spell_place(&hook->subscription, hook->place);
    hook->webhook.progress.delivered++;
    recover(hook);
    save_within(hook, SAVE_DELIVERIES_MS);
    if (is_queue_empty(hook) && hook->query_fault.status != BQ_OK) {
        hook->failure = hook->query_fault;
        back_off(hook);
    }
}
