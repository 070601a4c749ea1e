#include "clients/cli/http/endpoint.h"

#include <curl/curl.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "server/config/settings.h"
#include "server/runtime/loopback.h"

/* A server that listens on every address is reached on loopback. */
static void add_listening_address(struct buffer *url, const char *listen)
{
    static const char *const everywhere[][2] = {
        {":", "127.0.0.1:"}, {"0.0.0.0:", "127.0.0.1:"}, {"[::]:", "[::1]:"}};
    for (size_t i = 0; i < COUNT_OF(everywhere); i++) {
        if (slice_starts_with(slice_of(listen), slice_of(everywhere[i][0]))) {
            buffer_add(url, slice_of(everywhere[i][1]));
            listen += strlen(everywhere[i][0]);
        }
    }
    buffer_add(url, slice_of(listen));
}

static bool has_part(CURLU *url, CURLUPart which)
{
    char *part = NULL;
    bool has = curl_url_get(url, which, &part, 0) == CURLUE_OK;
    curl_free(part);
    return has;
}

static enum bq_status check_url(struct endpoint *endpoint, struct error *err)
{
    CURLU *url = curl_url();
    if (!url)
        return fail_no_memory(err);
    struct slice scheme, rest;
    slice_split(slice_of(endpoint->url), ':', &scheme, &rest);
    bool is_usable =
        (slice_equal_caseless(scheme, S("http")) || slice_equal_caseless(scheme, S("https"))) &&
        !strpbrk(endpoint->url, "?#") &&
        curl_url_set(url, CURLUPART_URL, endpoint->url, 0) == CURLUE_OK &&
        has_part(url, CURLUPART_HOST);
    bool has_user = is_usable && has_part(url, CURLUPART_USER);
    endpoint->is_loopback = is_usable && url_is_loopback(endpoint->url);
    curl_url_cleanup(url);

    if (has_user) {
        error_set(err, BQ_INVALID_REQUEST, "The server's URL cannot hold a user or a password.");
        return error_hint(err, "Give a token in BUFFQUILL_TOKEN or with --token.");
    }
    if (is_usable)
        return BQ_OK;
    error_set(err, BQ_INVALID_REQUEST, "\"%.*s\" is not the URL of a server.",
              SHOWN(slice_of(endpoint->url)));
    return error_hint(err, "Write it like http://127.0.0.1:8420 or https://example.org/store.");
}

static enum bq_status find_url(struct cli *cli, const struct settings *settings,
                               struct endpoint *out)
{
    struct buffer url = {0};
    if (!settings->url || !strstr(settings->url, "://"))
        buffer_add(&url, S("http://"));
    if (settings->url)
        buffer_add(&url, slice_of(settings->url));
    else
        add_listening_address(&url, settings->listen);
    while (url.size > strlen("https://") && url.data[url.size - 1] == '/')
        url.size--;
    TRY(cli_finish_text(cli, &url, &out->url));
    return check_url(out, &cli->err);
}

static enum bq_status read_admin_token(struct cli *cli, const char *directory, struct endpoint *out)
{
    char path[PATH_MAX], line[1024];
    snprintf(path, sizeof path, "%s/admin.token", directory);
    FILE *file = fopen(path, "re");
    bool is_read = file && fgets(line, sizeof line, file);
    const char *reason = file && feof(file) ? "It is empty" : strerror(errno);
    if (file)
        fclose(file);
    if (!is_read) {
        snprintf(out->token_note, sizeof out->token_note, "Cannot read %.*s: %s.",
                 SHOWN(slice_of(path)), reason);
        return BQ_OK;
    }
    snprintf(out->token_note, sizeof out->token_note, "The token came from %.*s.",
             SHOWN(slice_of(path)));
    struct slice token = slice_trim((struct slice){line, strcspn(line, "\r\n")});
    if (!arena_keep(&cli->arena, &token))
        return fail_no_memory(&cli->err);
    out->token = token.data;
    return BQ_OK;
}

static enum bq_status find_token(struct cli *cli, const struct settings *settings,
                                 struct endpoint *out)
{
    const char *variable = getenv("BUFFQUILL_TOKEN");
    out->token = settings->token;
    if (out->token)
        snprintf(out->token_note, sizeof out->token_note, "The token came from %s.",
                 cli_option(cli, "token") ? "--token"
                 : variable && *variable  ? "BUFFQUILL_TOKEN"
                                          : "the config file");
    else if (out->is_loopback || !settings->url)
        TRY(read_admin_token(cli, settings->data, out));
    else
        snprintf(out->token_note, sizeof out->token_note,
                 "An admin.token is only sent to a server on this machine.");

    for (const char *c = out->token; c && *c; c++) {
        if (*c <= ' ' || *c > '~') {
            error_set(&cli->err, BQ_INVALID_REQUEST,
                      "The token holds a space, or some other character that no token has.");
            return error_hint(&cli->err, "%s", out->token_note);
        }
    }
    if (out->token && !*out->token)
        out->token = NULL;
    return BQ_OK;
}

enum bq_status endpoint_find(struct cli *cli, struct endpoint *out)
{
    struct settings settings = {.config = cli_option(cli, "config"),
                                .data = cli_option(cli, "data"),
                                .url = cli_option(cli, "url"),
                                .token = cli_option(cli, "token")};
    TRY(settings_complete(&settings, &cli->arena, &cli->err));
    *out = (struct endpoint){0};
    TRY(find_url(cli, &settings, out));
    return find_token(cli, &settings, out);
}
