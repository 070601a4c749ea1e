#include "server/webhooks/post.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/deadline.h"
#include "base/unicode.h"
#include "server/runtime/loopback.h"
#include "server/webhooks/signature.h"

/* A mistaken Retry-After must not stop a webhook until the events that it owes have expired. */
enum { MAX_RETRY_AFTER_SECONDS = 60 * 60 };

/* libcurl decodes a host name that is not ASCII by the locale, which fails in the server's "C". */
static CURLUcode check_ascii_host(CURLU *url)
{
    char *host = NULL;
    CURLUcode code = curl_url_get(url, CURLUPART_HOST, &host, 0);
    if (code == CURLUE_OK && !text_is_ascii(slice_of(host)))
        code = CURLUE_BAD_HOSTNAME;
    curl_free(host);
    return code;
}

enum bq_status post_check_url(struct slice url, struct error *err)
{
    enum { MAX_BYTES = 2048 };
    char text[MAX_BYTES + 1];
    bool fits = url.size <= MAX_BYTES && url.size && !memchr(url.data, '\0', url.size) &&
                (slice_equal_caseless(slice_head(url, 7), S("http://")) ||
                 slice_equal_caseless(slice_head(url, 8), S("https://")));
    if (fits) {
        snprintf(text, sizeof text, "%.*s", SLICE_ARGS(url));
        CURLU *parsed = curl_url();
        CURLUcode code =
            parsed ? curl_url_set(parsed, CURLUPART_URL, text, 0) : CURLUE_OUT_OF_MEMORY;
        if (code == CURLUE_OK)
            code = check_ascii_host(parsed);
        curl_url_cleanup(parsed);
        if (code == CURLUE_OUT_OF_MEMORY)
            return fail_no_memory(err);
        fits = code == CURLUE_OK;
    }
    if (fits)
        return BQ_OK;
    error_set(err, BQ_INVALID_REQUEST, "The field \"url\" cannot be \"%.*s\".", SHOWN(url));
    return error_hint(err, "Give an http or https URL, as in https://example.org/hook. Write an "
                           "international host name in its xn-- form.");
}

static size_t ignore_reply(char *bytes, size_t size, size_t count, void *context)
{
    (void)bytes;
    (void)context;
    return size * count;
}

static bool add_header(struct post *post, const char *name, const char *value)
{
    char line[256];
    snprintf(line, sizeof line, "%s:%s%s", name, *value ? " " : "", value);
    struct curl_slist *longer = curl_slist_append(post->headers, line);
    if (longer)
        post->headers = longer;
    return longer != NULL;
}

static bool add_headers(struct post *post, struct slice secret, const char *id, struct slice body)
{
    char timestamp[24], signature[SIGNATURE_TEXT_SIZE];
    snprintf(timestamp, sizeof timestamp, "%jd", (intmax_t)time(NULL));
    signature_make(secret, slice_of(id), slice_of(timestamp), body, signature);
    curl_slist_free_all(post->headers);
    post->headers = NULL;
    return add_header(post, "Content-Type", "application/json") && add_header(post, "Expect", "") &&
           add_header(post, "User-Agent", "buffquill/" BUFFQUILL_VERSION) &&
           add_header(post, "webhook-id", id) && add_header(post, "webhook-timestamp", timestamp) &&
           add_header(post, "webhook-signature", signature);
}

/* Without QUICK_EXIT, a POST that times out or is dropped waits for its name lookup, and so do all
 * other webhooks and the server's stop. With it, the lookup's thread is left to end by itself. */
static bool set_route(CURL *curl, const char *url)
{
    return !curl_easy_setopt(curl, CURLOPT_URL, url) &&
           !curl_easy_setopt(curl, CURLOPT_NOPROXY, url_is_loopback(url) ? "*" : NULL) &&
           !curl_easy_setopt(curl, CURLOPT_QUICK_EXIT, 1L);
}

/* The URL's scheme was checked when it was stored, and libcurl follows no redirect unless told. */
bool post_start(struct post *post, CURLM *multi, const struct webhook *webhook, const char *id,
                struct slice body, int64_t timeout_ms, void *owner)
{
    assert(!post->under_way);
    CURL *curl = post->curl = post->curl ? post->curl : curl_easy_init();
    post->failure[0] = '\0';
    post->under_way = curl && add_headers(post, webhook->secret, id, body) &&
                      set_route(curl, webhook->url.data) &&
                      !curl_easy_setopt(curl, CURLOPT_HTTPHEADER, post->headers) &&
                      !curl_easy_setopt(curl, CURLOPT_POSTFIELDS, body.data) &&
                      !curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)body.size) &&
                      !curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS, (long)timeout_ms) &&
                      !curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L) &&
                      !curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, ignore_reply) &&
                      !curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, post->failure) &&
                      !curl_easy_setopt(curl, CURLOPT_PRIVATE, owner) &&
                      !curl_multi_add_handle(multi, curl);
    return post->under_way;
}

/* The seconds that a Retry-After asks for, as a number or as a date; 0 if it is neither.
 * libcurl's own reading of this header differs between its versions. */
static int64_t seconds_to_wait(const char *value)
{
    if (!value[strspn(value, "0123456789")])
        return strtoll(value, NULL, 10); /* Too many digits give the highest number. */
    time_t date = curl_getdate(value, NULL);
    return date < 0 ? 0 : date - clock_wall_us() / 1000000;
}

static int64_t read_retry_after(CURL *curl)
{
    struct curl_header *header;
    if (curl_easy_header(curl, "Retry-After", 0, CURLH_HEADER, -1, &header) != CURLHE_OK)
        return 0;
    int64_t seconds = seconds_to_wait(header->value);
    if (seconds > MAX_RETRY_AFTER_SECONDS)
        seconds = MAX_RETRY_AFTER_SECONDS;
    return seconds > 0 ? clock_wall_us() + seconds * 1000000 : 0;
}

bool post_end(struct post *post, CURLM *multi, CURLcode outcome)
{
    assert(post->under_way);
    long status = 0;
    curl_easy_getinfo(post->curl, CURLINFO_RESPONSE_CODE, &status);
    post->not_before = status == 429 || status == 503 ? read_retry_after(post->curl) : 0;
    curl_multi_remove_handle(multi, post->curl);
    post->under_way = false;
    if (outcome == CURLE_OK)
        snprintf(post->failure, sizeof post->failure, "The receiver answered %ld.", status);
    else if (!post->failure[0])
        snprintf(post->failure, sizeof post->failure, "%s", curl_easy_strerror(outcome));
    return outcome == CURLE_OK && status / 100 == 2;
}

void post_free(struct post *post, CURLM *multi)
{
    if (post->under_way)
        curl_multi_remove_handle(multi, post->curl);
    curl_easy_cleanup(post->curl);
    curl_slist_free_all(post->headers);
}
