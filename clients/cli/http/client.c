#include "clients/cli/http/client.h"

#include <assert.h>
#include <curl/curl.h>
#include <errno.h>
#include <unistd.h>

#include "base/ascii.h"
#include "clients/cli/core/json.h"
#include "clients/cli/http/endpoint.h"
#include "clients/cli/http/refusal.h"

enum { CONNECT_SECONDS = 15, TRANSFER_BYTES = 256 << 10, REFUSAL_MAX_BYTES = 1 << 20 };

struct client {
    CURL *curl;
    struct endpoint endpoint;
    json_t *headers;
};

/* One call under way. */
struct exchange {
    struct cli *cli;
    const struct call *call;
    struct buffer url, request, reply;
    struct curl_slist *headers;
    uint64_t sent;
    bool is_all_sent;
    enum bq_status status; /* Of a callback that stopped the transfer. */
    char reason[CURL_ERROR_SIZE];
};

static void close_client(void *argument)
{
    struct client *client = argument;
    curl_easy_cleanup(client->curl);
    curl_global_cleanup();
}

static enum bq_status open_client(struct cli *cli)
{
    struct client *client = ARENA_NEW(&cli->arena, struct client);
    if (!client)
        return fail_no_memory(&cli->err);
    TRY(endpoint_find(cli, &client->endpoint));
    TRY(cli_keep(cli, client->headers = json_object()));
    if (curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK ||
        !arena_defer(&cli->arena, close_client, client) || !(client->curl = curl_easy_init()))
        return fail(&cli->err, BQ_UNAVAILABLE, "Cannot start libcurl.");
    cli->client = client;
    return BQ_OK;
}

const char *client_header(const struct cli *cli, const char *name)
{
    assert(cli->client);
    return json_string_value(json_object_get(cli->client->headers, name));
}

static size_t on_header(char *bytes, size_t item_size, size_t size, void *context)
{
    (void)item_size;
    struct exchange *exchange = context;
    json_t *headers = exchange->cli->client->headers;
    struct slice name, value, rest;
    if (slice_starts_with((struct slice){bytes, size}, S("HTTP/")))
        json_object_clear(headers);
    if (!slice_split((struct slice){bytes, size}, ':', &name, &value))
        return size;
    for (size_t i = 0; i < name.size; i++)
        bytes[i] = ascii_lower(bytes[i]);
    slice_split(value, '\r', &value, &rest);
    value = slice_trim(value);
    if (json_object_setn_new_nocheck(headers, name.data, name.size,
                                     json_stringn_nocheck(value.data, value.size)) == 0)
        return size;
    exchange->status = fail_no_memory(&exchange->cli->err);
    return 0;
}

static long info(const struct cli *cli, CURLINFO which)
{
    long value = 0;
    curl_easy_getinfo(cli->client->curl, which, &value);
    return value;
}

/* A web server at the wrong address answers 200 too, and its page must not pass for a backup. */
static bool is_ours(const struct cli *cli)
{
    return client_header(cli, "buffquill-request-id");
}

static bool is_success(const struct cli *cli)
{
    return info(cli, CURLINFO_RESPONSE_CODE) / 100 == 2 && is_ours(cli);
}

/* Unless the reply marks its end, a complete one cannot be told from a broken connection. */
static bool has_marked_end(const struct cli *cli)
{
    return client_header(cli, "content-length") || client_header(cli, "transfer-encoding") ||
           info(cli, CURLINFO_HTTP_VERSION) >= CURL_HTTP_VERSION_2_0;
}

static size_t on_body(char *bytes, size_t item_size, size_t size, void *context)
{
    (void)item_size;
    struct exchange *exchange = context;
    struct destination *destination = exchange->call->destination;
    struct listener *listener = exchange->call->listener;
    bool is_wanted = is_success(exchange->cli);
    if (is_wanted && listener) {
        exchange->status = size ? listener->receive(listener, (struct slice){bytes, size}) : BQ_OK;
        if (listener->has_enough)
            return 0;
    } else if (is_wanted && destination) {
        exchange->status = destination_write(destination, (struct slice){bytes, size});
    } else if (is_wanted || exchange->reply.size < REFUSAL_MAX_BYTES) {
        buffer_append(&exchange->reply, bytes, size);
        exchange->status = buffer_check(&exchange->reply, &exchange->cli->err);
    }
    return exchange->status == BQ_OK ? size : 0;
}

/* An abort leaves the request unfinished, so the server takes none of it. */
static size_t on_upload(char *room, size_t item_size, size_t size, void *context)
{
    struct exchange *exchange = context;
    const struct upload *upload = exchange->call->upload;
    struct error *err = &exchange->cli->err;
    ssize_t got = read(upload->fd, room, item_size * size);
    exchange->sent += got > 0 ? (uint64_t)got : 0;
    uint64_t expected = (uint64_t)upload->size;
    if (got < 0)
        exchange->status =
            fail(err, BQ_UNAVAILABLE, "Cannot read %s: %s.", upload->name, strerror(errno));
    else if (upload->size >= 0 && (got ? exchange->sent > expected : exchange->sent < expected))
        exchange->status = fail(err, BQ_UNAVAILABLE, "%s changed while it was read.", upload->name);
    exchange->is_all_sent = got == 0 || exchange->sent == expected;
    return exchange->status == BQ_OK ? (size_t)got : CURL_READFUNC_ABORT;
}

static int on_progress(void *context, curl_off_t to_receive, curl_off_t received,
                       curl_off_t to_send, curl_off_t sent)
{
    (void)to_send;
    (void)sent;
    const struct exchange *exchange = context;
    const struct call *call = exchange->call;
    if (!call->upload)
        progress_show(call->progress, (uint64_t)received, (uint64_t)to_receive);
    else if (call->upload->size >= 0)
        progress_show(call->progress, exchange->sent, (uint64_t)call->upload->size);
    else
        progress_show(call->progress, exchange->sent, exchange->is_all_sent ? exchange->sent : 0);
    return 0;
}

/* Sets an option that is a text. libcurl copies it, and if that fails it would go on as if the
 * option had not been given, so the result is checked. */
static enum bq_status set_text(struct cli *cli, CURLoption option, const char *text)
{
    CURLcode code = curl_easy_setopt(cli->client->curl, option, text);
    if (code == CURLE_OK)
        return BQ_OK;
    return fail(&cli->err, BQ_UNAVAILABLE, "Cannot make the request: %s.",
                curl_easy_strerror(code));
}

static enum bq_status set_connection(struct cli *cli)
{
    CURL *curl = cli->client->curl;
    const struct endpoint *endpoint = &cli->client->endpoint;
    curl_easy_reset(curl);
    TRY(set_text(cli, CURLOPT_USERAGENT, "buffquill/" BUFFQUILL_VERSION));
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    curl_easy_setopt(curl, CURLOPT_QUICK_EXIT, 1L); /* Or a name lookup outlasts that limit. */
    curl_easy_setopt(curl, CURLOPT_TCP_KEEPALIVE, 1L);
    curl_easy_setopt(curl, CURLOPT_BUFFERSIZE, (long)TRANSFER_BYTES);
    curl_easy_setopt(curl, CURLOPT_UPLOAD_BUFFERSIZE, (long)TRANSFER_BYTES);
    curl_easy_setopt(curl, CURLOPT_SUPPRESS_CONNECT_HEADERS, 1L);
    if (endpoint->is_loopback)
        TRY(set_text(cli, CURLOPT_NOPROXY, "*"));
    if (cli_option(cli, "cacert"))
        TRY(set_text(cli, CURLOPT_CAINFO, cli_option(cli, "cacert")));
    if (endpoint->token) {
        curl_easy_setopt(curl, CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
        TRY(set_text(cli, CURLOPT_XOAUTH2_BEARER, endpoint->token));
    }
    return BQ_OK;
}

static enum bq_status add_header(struct exchange *exchange, const char *name, const char *value)
{
    struct cli *cli = exchange->cli;
    if (strpbrk(value, "\r\n")) /* libcurl would send it as it is. */
        return fail(&cli->err, BQ_INVALID_REQUEST, "A %s cannot hold a line break.", name);
    const char *line;
    struct buffer text = {0};
    buffer_printf(&text, "%s: %s", name, value);
    TRY(cli_finish_text(cli, &text, &line));
    struct curl_slist *longer = curl_slist_append(exchange->headers, line);
    if (!longer)
        return fail_no_memory(&cli->err);
    exchange->headers = longer;
    return BQ_OK;
}

static enum bq_status set_request(struct exchange *exchange)
{
    const struct call *call = exchange->call;
    struct client *client = exchange->cli->client;
    CURL *curl = client->curl;
    buffer_printf(&exchange->url, "%s%s", client->endpoint.url, call->path);
    url_add_parameters(&exchange->url, call->parameters);
    buffer_add_char(&exchange->url, '\0');
    if (call->body) {
        json_print(&exchange->request, call->body);
        TRY(add_header(exchange, "Content-Type", "application/json"));
    }
    if (call->header.value)
        TRY(add_header(exchange, call->header.name, call->header.value));
    if (exchange->url.failed || exchange->request.failed)
        return fail_no_memory(&exchange->cli->err);

    TRY(set_text(exchange->cli, CURLOPT_URL, exchange->url.data));
    TRY(set_text(exchange->cli, CURLOPT_CUSTOMREQUEST, call->method));
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, exchange->headers);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, exchange->reason);
    curl_easy_setopt(curl, CURLOPT_HEADERFUNCTION, on_header);
    curl_easy_setopt(curl, CURLOPT_HEADERDATA, exchange);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, on_body);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, exchange);
    /* libcurl sends a request again when a connection that it has used before dies on it. */
    curl_easy_setopt(curl, CURLOPT_FRESH_CONNECT, (long)call->may_write);
    if (call->body) {
        curl_easy_setopt(curl, CURLOPT_POSTFIELDS, exchange->request.data);
        curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)exchange->request.size);
    }
    if (call->upload) {
        curl_easy_setopt(curl, CURLOPT_UPLOAD, 1L);
        curl_easy_setopt(curl, CURLOPT_INFILESIZE_LARGE, (curl_off_t)call->upload->size);
        curl_easy_setopt(curl, CURLOPT_READFUNCTION, on_upload);
        curl_easy_setopt(curl, CURLOPT_READDATA, exchange);
    }
    if (call->progress) {
        curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
        curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, on_progress);
        curl_easy_setopt(curl, CURLOPT_XFERINFODATA, exchange);
    }
    return BQ_OK;
}

static enum bq_status explain_failure(struct exchange *exchange, CURLcode code)
{
    struct cli *cli = exchange->cli;
    struct error *err = &cli->err;
    const char *url = cli->client->endpoint.url;
    const char *reason = *exchange->reason ? exchange->reason : curl_easy_strerror(code);
    int number = (int)info(cli, CURLINFO_OS_ERRNO);
    cli->exit_status = EXIT_UNREACHABLE;
    if (code == CURLE_COULDNT_CONNECT) {
        error_set(err, BQ_UNAVAILABLE, "No server answers at %s: %s.", url,
                  number ? strerror(number) : reason);
        return error_hint(err, "Start one with `buffquill serve`, or name another with --url or "
                               "BUFFQUILL_URL.");
    }
    if (!info(cli, CURLINFO_REQUEST_SIZE))
        return fail(err, BQ_UNAVAILABLE, "Cannot reach %s: %s.", url, reason);

    error_set(err, BQ_UNAVAILABLE, "The reply from %s %s: %s.", url,
              info(cli, CURLINFO_RESPONSE_CODE) >= 200 ? "was cut short" : "did not come", reason);
    if (exchange->call->may_write && (!exchange->call->upload || exchange->is_all_sent))
        return error_hint(err, "The change was made whole or not at all. Look at `buffquill "
                               "changes` before you try again.");
    return error_hint(err, "The server's log may say why.");
}

static enum bq_status perform(struct exchange *exchange, json_t **reply)
{
    struct cli *cli = exchange->cli;
    const struct call *call = exchange->call;
    TRY(set_connection(cli));
    TRY(set_request(exchange));
    json_object_clear(cli->client->headers);
    CURLcode code = curl_easy_perform(cli->client->curl);
    if (call->progress)
        progress_end(call->progress);
    TRY(exchange->status);
    if (call->listener && call->listener->has_enough)
        return BQ_OK;

    /* A server that refuses an upload may hang up before it has all been sent. */
    long http_status = info(cli, CURLINFO_RESPONSE_CODE);
    if (code != CURLE_OK && http_status < 300)
        return explain_failure(exchange, code);
    if (!is_success(cli))
        return refusal_read(cli, &cli->client->endpoint, http_status,
                            client_header(cli, "location"),
                            is_ours(cli) ? buffer_slice(&exchange->reply) : S(""));
    if (call->destination && !has_marked_end(cli)) {
        cli->exit_status = EXIT_UNREACHABLE;
        error_set(&cli->err, BQ_UNAVAILABLE, "The reply does not show whether it came whole.");
        return error_hint(&cli->err, "A proxy on the way must speak HTTP/1.1 or later.");
    }
    if (call->destination || call->listener)
        return BQ_OK;
    if (cli_parse_json(cli, buffer_slice(&exchange->reply), "The server's reply", reply) != BQ_OK)
        return cli->err.status = BQ_UNAVAILABLE;
    return BQ_OK;
}

enum bq_status client_call(struct cli *cli, const struct call *call, json_t **reply)
{
    assert(!call->body || !call->upload);
    assert(!call->destination || !call->listener);
    assert(reply || call->destination || call->listener);
    if (!cli->client)
        TRY(open_client(cli));
    struct exchange exchange = {cli, call};
    enum bq_status status = perform(&exchange, reply);
    curl_easy_reset(cli->client->curl);
    curl_slist_free_all(exchange.headers);
    buffer_free(&exchange.url);
    buffer_free(&exchange.request);
    buffer_free(&exchange.reply);
    return status;
}
