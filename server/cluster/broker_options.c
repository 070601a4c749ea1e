#include "server/cluster/broker_options.h"

#include <unistd.h>

#include "base/choices.h"

enum { CONNECT_MS = 1000, WRITE_MS = 2000 };

/* The library would print these. Each also shows as a request that fails. */
static void ignore_trouble(natsConnection *connection, natsSubscription *subscription,
                           natsStatus code, void *context)
{
    (void)connection, (void)subscription, (void)code, (void)context;
}

struct slice broker_host(struct slice url)
{
    size_t start = url.size;
    while (start && url.data[start - 1] != '@' && url.data[start - 1] != '/')
        start--;
    return slice_after(url, start);
}

enum bq_status broker_count_urls(const char *urls, size_t *count, struct error *err)
{
    bool sound = true;
    *count = 0;
    for (struct slice list = slice_of(urls), url; choices_next(&list, &url);) {
        ++*count;
        sound &= (slice_starts_with(url, S("nats://")) || slice_starts_with(url, S("tls://"))) &&
                 broker_host(url).size && url.size < URL_SIZE;
    }
    if (sound && *count)
        return BQ_OK;
    error_set(err, BQ_INVALID_REQUEST, "The setting cluster is not a list of NATS URLs.");
    return error_hint(err, "Write it like nats://10.0.0.1:4222,nats://10.0.0.2:4222.");
}

static enum bq_status check_file(natsStatus code, const char *setting, struct error *err)
{
    if (code == NATS_OK)
        return BQ_OK;
    error_set(err, BQ_INVALID_REQUEST, "Cannot load %s.", setting);
    return error_hint(err, "Give the path of a PEM file that this user may read.");
}

static enum bq_status set_security(natsOptions *options, const struct settings *settings,
                                   struct error *err)
{
    const char *ca = settings->cluster_tls_ca, *cert = settings->cluster_tls_cert;
    const char *key = settings->cluster_tls_key, *credentials = settings->cluster_credentials;
    if (!cert != !key)
        return fail(err, BQ_INVALID_REQUEST, "cluster_tls_cert and cluster_tls_key go together.");
    if (!settings->cluster_user != !settings->cluster_password)
        return fail(err, BQ_INVALID_REQUEST, "cluster_user and cluster_password go together.");
    if (credentials && access(credentials, R_OK) != 0)
        return fail(err, BQ_INVALID_REQUEST, "Cannot read cluster_credentials, %s.", credentials);
    if (ca)
        TRY(check_file(natsOptions_LoadCATrustedCertificates(options, ca), "cluster_tls_ca", err));
    if (cert)
        TRY(check_file(natsOptions_LoadCertificatesChain(options, cert, key),
                       "cluster_tls_cert with cluster_tls_key", err));
    bool secure = ca || cert || strstr(settings->cluster, "tls://");
    if ((secure && natsOptions_SetSecure(options, true)) ||
        (credentials && natsOptions_SetUserCredentialsFromFiles(options, credentials, NULL)) ||
        natsOptions_SetUserInfo(options, settings->cluster_user, settings->cluster_password) ||
        natsOptions_SetToken(options, settings->cluster_token))
        return fail_no_memory(err);
    return BQ_OK;
}

/* The library's own reconnecting would hide why it fails, send old requests late, and stay with a
 * server that answers but has lost its peers. */
enum bq_status broker_make_options(const struct settings *settings, natsOptions **out,
                                   struct error *err)
{
    if (natsOptions_Create(out))
        return fail_no_memory(err);
    natsOptions *options = *out;
    if (natsOptions_SetName(options, "buffquill") ||
        natsOptions_SetAllowReconnect(options, false) ||
        natsOptions_SetIgnoreDiscoveredServers(options, true) ||
        natsOptions_SetTimeout(options, CONNECT_MS) ||
        natsOptions_SetWriteDeadline(options, WRITE_MS) || natsOptions_SetSendAsap(options, true) ||
        natsOptions_SetNoEcho(options, true) ||
        natsOptions_SetErrorHandler(options, ignore_trouble, NULL))
        return fail_no_memory(err);
    return set_security(options, settings, err);
}
