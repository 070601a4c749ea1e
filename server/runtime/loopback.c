#include "server/runtime/loopback.h"

#include <arpa/inet.h>
#include <curl/curl.h>

#include "base/slice.h"

static bool host_is_loopback(const char *host)
{
    unsigned char address[sizeof(struct in_addr)];
    if (inet_pton(AF_INET, host, address) == 1)
        return address[0] == 127;
    return slice_equal_caseless(slice_of(host), S("localhost")) || strcmp(host, "[::1]") == 0;
}

bool url_is_loopback(const char *url)
{
    CURLU *parts = curl_url();
    char *host = NULL;
    bool is_loopback = parts && curl_url_set(parts, CURLUPART_URL, url, 0) == CURLUE_OK &&
                       curl_url_get(parts, CURLUPART_HOST, &host, 0) == CURLUE_OK &&
                       host_is_loopback(host);
    curl_free(host);
    curl_url_cleanup(parts);
    return is_loopback;
}
