/* post.h: one signed POST of an event, on a libcurl multi handle. */
#pragma once
#include <curl/curl.h>

#include "storage/webhook.h"

/* It starts zeroed, and keeps its connection from one event to the next. */
struct post {
    CURL *curl;
    struct curl_slist *headers;
    bool under_way;
    char failure[CURL_ERROR_SIZE];
    int64_t not_before; /* When the receiver asked to be tried again, as a datetime; or 0. */
};

/* Only an absolute http or https URL passes. Fails with BQ_INVALID_REQUEST. */
enum bq_status post_check_url(struct slice url, struct error *err);

/* The webhook's URL ends in a NUL. It and the body must last until the end. `owner` comes back as
 * the handle's CURLINFO_PRIVATE. False when memory runs out. */
bool post_start(struct post *post, CURLM *multi, const struct webhook *webhook, const char *id,
                struct slice body, int64_t timeout_ms, void *owner);

/* Whether the receiver took it, with a 2xx. If not, `failure` says why, and `not_before`
 * is set. */
bool post_end(struct post *post, CURLM *multi, CURLcode outcome);
void post_free(struct post *post, CURLM *multi);
