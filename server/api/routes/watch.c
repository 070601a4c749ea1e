/* watch.c: /v1/watch, as Server-Sent Events. */
#include "server/api/routes/handlers.h"
#include "server/api/routes/query_fields.h"
#include "server/api/watchers.h"
#include "server/formats/events.h"
#include "server/formats/problem.h"

enum { PIECE_BYTES = 64 << 10 };

struct watch {
    struct request *request;
    struct subscription subscription;
    struct watcher watcher;
    bool is_event_source;
};

static enum bq_status add_event(void *context, const struct event *event, bool *enough)
{
    struct buffer *out = context;
    buffer_printf(out, "event: %s\nid: %s\ndata: ", event->name, event->id);
    buffer_add(out, event->data);
    buffer_add(out, S("\n\n"));
    *enough = out->size >= PIECE_BYTES;
    return BQ_OK;
}

/* A heartbeat gives the id from which a client that reconnects goes on. Some EventSources forget
 * an id that comes without data, so they get an event, under a name that nobody need listen for.
 * Other clients may take any event for a change, so they get the id alone. */
static void add_heartbeat(struct buffer *out, const struct watch *watch)
{
    char id[EVENT_ID_SIZE];
    subscription_spell_place(&watch->subscription, id);
    if (watch->is_event_source)
        buffer_printf(out, "event: heartbeat\nid: %s\ndata: {\"revision\":%ju}\n\n", id,
                      (uintmax_t)watch->subscription.place.revision);
    else
        buffer_printf(out, ": heartbeat\nid: %s\n\n", id);
}

static void add_reset(struct buffer *out, const struct error *err)
{
    buffer_add(out, S("event: reset\ndata: "));
    problem_write(out, problem_http_status(err->status), err);
    buffer_add(out, out->size && out->data[out->size - 1] == '\n' ? S("\n") : S("\n\n"));
}

static enum bq_status produce(void *context, struct buffer *out, bool *finished)
{
    struct watch *watch = context;
    struct request *request = watch->request;
    struct view *view = NULL;
    enum bq_status status =
        view_open(request->store, &request->caller, &request->deadline, &request->err, &view);
    if (status == BQ_OK)
        status = subscription_round(&watch->subscription, view, add_event, out,
                                    &watch->watcher.caught_up);
    view_close(view);
    if (status == BQ_OK && !out->size && watch->watcher.heartbeat_due)
        add_heartbeat(out, watch);
    /* After a passing shortage the client can simply resume. */
    *finished = status != BQ_OK;
    if (*finished && status != BQ_BUSY && status != BQ_NO_MEMORY)
        add_reset(out, &request->err);
    return BQ_OK;
}

static enum bq_status read_place(struct request *request, struct view *view,
                                 struct subscription *subscription)
{
    struct slice id = request_header(request, "Last-Event-ID");
    subscription->epoch = view_epoch(view);
    subscription->place.revision = view_revision(view);
    TRY(request_number(request, "since", INT64_MAX, &subscription->place.revision));
    if (!id.size || subscription_read_place(subscription, id))
        return BQ_OK;
    error_set(&request->err, BQ_INVALID_REQUEST, "The Last-Event-ID \"%.*s\" is not an event's id.",
              SHOWN(id));
    return error_hint(&request->err, "Send the id of the last event unchanged, or leave it out.");
}

/* Every EventSource asks for the stream's type by name, which curl and fetch do not. */
static enum bq_status detect_event_source(struct request *request, bool *out)
{
    struct slice accept = request_accept(request);
    double quality = accept_quality(accept, S("text/event-stream"));
    *out = quality > 0 && quality >= accept_quality(accept, S("*/*"));
    return BQ_OK;
}

enum bq_status handle_watch(struct request *request, struct view *view)
{
    struct watch *watch = ARENA_NEW(&request->arena, struct watch);
    if (!watch)
        return fail_no_memory(&request->err);
    TRY(fields_from_url(request));
    struct subscription *subscription = &watch->subscription;
    *watch = (struct watch){request,
                            {request->settings, request->json},
                            {&subscription->place.revision, &subscription->interest}};
    TRY(detect_event_source(request, &watch->is_event_source));
    TRY(read_place(request, view, subscription));
    /* The id may come from another node, which is ahead. */
    if (subscription->epoch == view_epoch(view) && request_header(request, "Last-Event-ID").size)
        TRY(request_needs_revision(request, view, subscription->place.revision));

    /* A client that reconnects by itself cannot read an error's body, but it can an event's. */
    enum bq_status status = subscription_check(subscription, view);
    bool resets = status == BQ_GONE && request_header(request, "Last-Event-ID").size;
    if (!resets)
        TRY(status);
    struct reply *reply = &request->reply;
    reply->content_type = "text/event-stream";
    reply_add_revision(reply, view);
    reply_add_header(reply, S("Cache-Control"), S("no-store"));
    reply_add_header(reply, S("X-Accel-Buffering"), S("no"));
    request_close_view(request);
    if (resets) {
        add_reset(&reply->body, &request->err);
        return BQ_OK;
    }
    buffer_add(&reply->body, S("retry: 1000\n"));
    add_heartbeat(&reply->body, watch);
    reply->stream = (struct stream){produce, watch, -1, &watch->watcher};
    return BQ_OK;
}
