/* request_log.c: what the log says of a request. Headers, bodies and the URL's parameters stay out
 * of it, but for the text of a slow query. */
#include "base/ascii.h"
#include "server/api/exchange.h"
#include "server/formats/problem.h"
#include "storage/token.h"

enum { MAX_LOGGED_BYTES = 2048 };

/* As nginx logs a client that did not stay for its reply. */
enum { STATUS_CLIENT_LEFT = 499 };

int exchange_outcome(const struct exchange *exchange)
{
    if (exchange->streaming && exchange->failure != BQ_OK)
        return problem_http_status(exchange->failure);
    return exchange->call->answered ? exchange->request.reply.status : STATUS_CLIENT_LEFT;
}

static char *find(char *from, const char *end, struct slice wanted)
{
    return memmem(from, (size_t)(end - from), wanted.data, wanted.size);
}

static void hide(char *text, const char *end, struct slice secret)
{
    for (; (text = find(text, end, secret)); text += secret.size)
        memset(text, '*', secret.size);
}

static bool is_hexadecimal(struct slice text)
{
    for (size_t i = 0; i < text.size; i++)
        if (!ascii_is_digit(text.data[i]) && (text.data[i] < 'a' || text.data[i] > 'f'))
            return false;
    return true;
}

static void hide_generated_tokens(char *text, const char *end)
{
    struct slice prefix = S(TOKEN_PREFIX);
    for (; (text = find(text, end, prefix)); text++) {
        struct slice token = {text, TOKEN_TEXT_SIZE - 1};
        if (token.size <= (size_t)(end - text) && is_hexadecimal(slice_after(token, prefix.size)))
            memset(text, '*', token.size);
    }
}

/* People paste tokens in the wrong place, such as where a token's id belongs. */
static void log_users_text(const struct exchange *exchange, struct slice name, struct slice text)
{
    if (!text.size)
        return;
    /* Longer than what is logged, so that a token which straddles the cut is still found. */
    char copy[2 * MAX_LOGGED_BYTES];
    text = slice_head(text, sizeof copy);
    memcpy(copy, text.data, text.size);
    hide_generated_tokens(copy, copy + text.size);
    if (exchange->user
            .size) /* Only a valid token is hidden: a made-up one could blank out the path. */
        hide(copy, copy + text.size, exchange->bearer);
    logger_text(exchange->api->log, name,
                slice_head((struct slice){copy, text.size}, MAX_LOGGED_BYTES));
}

static void begin_line(const struct exchange *exchange, struct slice event)
{
    const struct http_call *call = exchange->call;
    struct logger *log = exchange->api->log;
    logger_begin(log, event);
    logger_text(log, S("id"), slice_of(call->id));
    logger_text(log, S("client"), slice_of(call->client));
    logger_text(log, S("user"), exchange->user);
    logger_text(log, S("method"), call->method);
    log_users_text(exchange, S("path"), call->path);
}

static bool is_servers_fault(enum bq_status status)
{
    return status == BQ_CORRUPT || status == BQ_OUTCOME_UNKNOWN || status == BQ_STORAGE_FULL ||
           status == BQ_NO_MEMORY || status == BQ_UNAVAILABLE;
}

void exchange_log(const struct exchange *exchange, int64_t nanoseconds)
{
    const struct http_call *call = exchange->call;
    struct logger *log = exchange->api->log;
    bool needs_operator = is_servers_fault(exchange->failure);
    if (!exchange->api->settings->log_requests && !needs_operator)
        return;

    begin_line(exchange, S("request"));
    logger_count(log, S("status"), (uint64_t)exchange_outcome(exchange));
    logger_count(log, S("bytes_in"), call->body.size);
    logger_count(log, S("bytes_out"), call->reply_size);
    logger_milliseconds(log, S("ms"), nanoseconds);
    if (exchange->failure != BQ_OK)
        logger_text(log, S("code"), slice_of(problem_code(exchange->failure)));
    if (needs_operator)
        log_users_text(exchange, S("detail"), slice_of(exchange->request.err.detail));
    logger_end(log);
}

/* BFQL's routes have the query in `where`, and the graph languages' in `query`. */
static struct slice query_text(const struct request *request)
{
    const json_t *text = json_object_get(request->json, "where");
    if (!text)
        text = json_object_get(request->json, "query");
    if (json_is_string(text))
        return (struct slice){json_string_value(text), json_string_length(text)};
    return request_parameter(request, "where");
}

void exchange_log_if_slow(const struct exchange *exchange)
{
    int64_t threshold = exchange->api->settings->slow_query_time_ms;
    if (!threshold || exchange->working_ns < threshold * 1000000)
        return;
    struct logger *log = exchange->api->log;
    begin_line(exchange, S("slow"));
    logger_milliseconds(log, S("ms"), exchange->working_ns);
    log_users_text(exchange, S("query"), query_text(&exchange->request));
    logger_end(log);
}
