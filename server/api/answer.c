/* answer.c: hands a request's reply, or the error in its place, to the HTTP server. */
#include <assert.h>

#include "server/api/cors.h"
#include "server/api/exchange.h"
#include "server/formats/problem.h"

void exchange_release(struct exchange *exchange)
{
    if (exchange->released)
        return;
    exchange->released = true;
    exchange_log_if_slow(exchange);
    arena_free(&exchange->request.arena);
}

void answer_out_of_memory(struct http_call *call)
{
    http_reply(call,
               &(struct http_reply){
                   .status = 503,
                   .headers = S("Content-Type: " PROBLEM_CONTENT_TYPE "\r\nRetry-After: 1\r\n"),
                   .body = problem_no_memory(),
               });
}

static void send_reply(struct exchange *exchange)
{
    assert(exchange_is_on_loop(exchange));
    assert(!exchange->answered);
    exchange->answered = true;
    struct request *request = &exchange->request;
    struct reply *reply = &request->reply;
    if (reply->status != 204 && reply->status != 304)
        reply_add_header(reply, S("Content-Type"), slice_of(reply->content_type));
    cors_add_headers(request);
    if (reply_check(reply, &request->err) != BQ_OK) {
        /* If the write is already on disk, an error reply would wrongly say that it failed. Cutting
         * the connection leaves the outcome open instead. */
        bool has_written =
            exchange->failure == BQ_OK && exchange->route &&
            (exchange->route->needs == ACCESS_WRITE || exchange->route->needs == ACCESS_ADMIN) &&
            !exchange->route->read;
        exchange->failure = BQ_NO_MEMORY;
        reply->status = 503;
        (has_written ? http_abort : answer_out_of_memory)(exchange->call);
        return;
    }
    /* A client that reads slowly must not hold a snapshot that the reply no longer needs. */
    if (!exchange->streaming)
        exchange_release(exchange);
    http_reply(exchange->call, &(struct http_reply){.status = reply->status,
                                                    .headers = buffer_slice(&reply->headers),
                                                    .body = buffer_slice(&reply->body),
                                                    .streamed = exchange->streaming,
                                                    .endless = exchange->watches,
                                                    .length = reply->stream.length});
}

static bool keeps_headers(int http_status)
{
    return http_status == 405 || http_status == 412 || http_status == 416 || http_status == 503;
}

static bool has_header(const struct reply *reply, struct slice name)
{
    return reply->headers.size &&
           memmem(reply->headers.data, reply->headers.size, name.data, name.size);
}

void exchange_fail(struct exchange *exchange, enum bq_status status, int http_status)
{
    struct reply *reply = &exchange->request.reply;
    struct error *err = &exchange->request.err;
    exchange->failure = err->status = status;
    if (!http_status)
        http_status = problem_http_status(status);

    bool keeps = keeps_headers(http_status) && !reply->headers.failed;
    size_t kept_size = keeps ? reply->headers.size : 0;
    buffer_free(&reply->body);
    reply_clear(reply);
    reply->headers.size = kept_size;

    reply->status = http_status;
    reply->content_type = PROBLEM_CONTENT_TYPE;
    problem_write(&reply->body, http_status, err);
    if (http_status == 401)
        reply_add_header(reply, S("WWW-Authenticate"), S("Bearer realm=\"buffquill\""));
    if (http_status == 503 && !has_header(reply, S("Retry-After: ")))
        reply_add_header(reply, S("Retry-After"), S("1"));
    send_reply(exchange);
}

/* Each stream may hold a snapshot and a piece's worth of memory for as long as its client likes. */
static enum bq_status begin_stream(struct exchange *exchange)
{
    const struct settings *settings = exchange->api->settings;
    exchange->watches = exchange->request.reply.stream.watcher != NULL;
    unsigned limit = exchange->watches ? settings->max_watchers : settings->max_streams;
    if (!budget_take(exchange_stream_count(exchange), 1, limit)) {
        struct error *err = &exchange->request.err;
        reply_clear(&exchange->request.reply);
        error_set(err, BQ_BUSY, "The server is streaming too many replies at once.");
        return error_hint(err, "Try again shortly, or raise the server's %s.",
                          exchange->watches ? "max_watchers" : "max_streams");
    }
    exchange->streaming = true;
    return BQ_OK;
}

void exchange_answer(struct exchange *exchange, enum bq_status status)
{
    struct request *request = &exchange->request;
    if (exchange->dispatched_ns)
        exchange->working_ns = clock_monotonic_ns() - exchange->dispatched_ns;
    if (status == BQ_OK)
        status = reply_check(&request->reply, &request->err);
    if (status == BQ_OK && request->reply.stream.produce)
        status = begin_stream(exchange);
    if (status == BQ_OK)
        send_reply(exchange);
    else
        exchange_fail(exchange, status, 0);
}
