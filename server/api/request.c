#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/choices.h"
#include "base/file.h"
#include "base/number.h"
#include "server/api/exchange.h"

enum { STEPS_ON_LOOP = 2500 }; /* Read in under a millisecond. */

struct slice request_parameter(const struct request *request, const char *name)
{
    for (size_t i = 0; i < request->parameter_count; i++)
        if (slice_equal(request->parameters[i].name, slice_of(name)))
            return request->parameters[i].value;
    return (struct slice){0};
}

struct slice request_header(const struct request *request, const char *name)
{
    return http_header(request->exchange->call, slice_of(name));
}

enum bq_status request_flag(struct request *request, const char *name, bool *out)
{
    struct slice text = request_parameter(request, name);
    *out = slice_equal_caseless(text, S("true"));
    if (*out || !text.data || slice_equal_caseless(text, S("false")))
        return BQ_OK;
    error_set(&request->err, BQ_INVALID_REQUEST, "The parameter \"%s\" cannot be \"%.*s\".", name,
              SHOWN(text));
    return error_hint(&request->err, "Write %s=true or %s=false.", name, name);
}

enum bq_status request_number(struct request *request, const char *name, int64_t most,
                              uint64_t *out)
{
    struct slice text = request_parameter(request, name);
    int64_t number;
    if (!text.data)
        return BQ_OK;
    if (integer_parse(text, &number) && number >= 0 && number <= most) {
        *out = (uint64_t)number;
        return BQ_OK;
    }
    error_set(&request->err, BQ_INVALID_REQUEST, "The parameter \"%s\" cannot be \"%.*s\".", name,
              SHOWN(text));
    if (most == INT64_MAX)
        return error_hint(&request->err, "Give a whole number, 0 or more.");
    return error_hint(&request->err, "Give a whole number from 0 to %jd.", (intmax_t)most);
}

struct slice request_accept(struct request *request)
{
    reply_add_header(&request->reply, S("Vary"), S("Accept"));
    return request_header(request, "Accept");
}

enum bq_status request_format(struct request *request, struct slice name, bool with_rdf,
                              const struct format **format)
{
    struct slice accept = name.data ? S("") : request_accept(request);
    TRY(format_choose(name, accept, with_rdf, format, &request->err));
    request->reply.content_type = (*format)->content_type;
    return BQ_OK;
}

bool request_body_is_small(const struct request *request)
{
    return request->body.size <= SMALL_BODY_BYTES;
}

enum bq_status request_body_bytes(struct request *request, struct slice *out)
{
    struct body *body = &request->body;
    if (body->bytes.size < body->size) {
        char *bytes = arena_alloc(&request->arena, body->size);
        if (!bytes)
            return fail_no_memory(&request->err);
        TRY(file_read_at(body->fd, 0, bytes, body->size, &request->err));
        body->bytes = (struct slice){bytes, body->size};
    }
    *out = body->bytes;
    return BQ_OK;
}

enum bq_status request_needs_worker(struct request *request)
{
    request->exchange->needs_worker = true;
    return fail(&request->err, BQ_BUSY, "The request is too big to be answered at once.");
}

enum bq_status request_read_within_budget(struct request *request, struct view *view,
                                          enum bq_status (*read)(struct request *, struct view *))
{
    view_set_budget(view, request->on_loop ? STEPS_ON_LOOP : 0);
    enum bq_status status = read(request, view);
    if (request->exchange->view)
        view_set_budget(view, 0);
    return status == BQ_BUSY && request->on_loop ? request_needs_worker(request) : status;
}

enum bq_status request_needs_revision(struct request *request, const struct view *view,
                                      uint64_t revision)
{
    if (revision <= view_revision(view))
        return BQ_OK;
    request->exchange->min_revision = revision;
    request->exchange->needs_revision = true;
    return fail(&request->err, BQ_BUSY, "The request must wait for a later revision.");
}

void exchange_close_view(struct exchange *exchange)
{
    view_close(exchange->view);
    exchange->view = NULL;
}

static void close_view(void *exchange)
{
    exchange_close_view(exchange);
}

/* As a clean-up of the arena, the view outlasts the clean-ups of whatever is built on it. */
enum bq_status request_view(struct request *request, struct view **out)
{
    struct exchange *exchange = request->exchange;
    if (!exchange->view) {
        if (!arena_defer(&request->arena, close_view, exchange))
            return fail_no_memory(&request->err);
        TRY(view_open(request->store, &request->caller, &request->deadline, &request->err,
                      &exchange->view));
    }
    *out = exchange->view;
    return BQ_OK;
}

void request_close_view(struct request *request)
{
    exchange_close_view(request->exchange);
}

void reply_clear(struct reply *reply)
{
    reply->status = 200;
    reply->content_type = "application/json";
    reply->stream = (struct stream){0};
    buffer_clear(&reply->headers);
    buffer_clear(&reply->body);
}

enum bq_status reply_check(const struct reply *reply, struct error *err)
{
    TRY(buffer_check(&reply->headers, err));
    return buffer_check(&reply->body, err);
}

/* A value may be a user's text, which must not be able to start a header of its own. */
void reply_add_header(struct reply *reply, struct slice name, struct slice value)
{
    buffer_add(&reply->headers, name);
    buffer_add(&reply->headers, S(": "));
    char *copy = buffer_extend(&reply->headers, value.size);
    for (size_t i = 0; copy && i < value.size; i++) {
        unsigned char byte = (unsigned char)value.data[i];
        copy[i] = (char)(byte < ' ' || byte == 0x7F ? ' ' : byte);
    }
    buffer_add(&reply->headers, S("\r\n"));
}

void reply_add_revision(struct reply *reply, const struct view *view)
{
    buffer_add(&reply->headers, S("Buffquill-Revision: "));
    integer_print(&reply->headers, (int64_t)view_revision(view));
    buffer_add(&reply->headers, S("\r\n"));
}

void reply_header(struct reply *reply, const char *name, const char *format, ...)
{
    char short_value[256];
    char *value = short_value;
    va_list args;
    va_start(args, format);
    int size = vsnprintf(short_value, sizeof short_value, format, args);
    va_end(args);
    if (size >= (int)sizeof short_value) {
        va_start(args, format);
        size = vasprintf(&value, format, args);
        va_end(args);
    }
    if (size < 0) {
        reply->headers.failed = true;
        return;
    }
    reply_add_header(reply, slice_of(name), (struct slice){value, (size_t)size});
    if (value != short_value)
        free(value);
}

enum bq_status reply_start_stream(struct reply *reply, struct stream stream)
{
    bool finished;
    TRY(stream.produce(stream.context, &reply->body, &finished));
    if (!finished)
        reply->stream = stream;
    return BQ_OK;
}
