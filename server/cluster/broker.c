#include "server/cluster/broker.h"

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/choices.h"
#include "base/deadline.h"
#include "server/cluster/broker_options.h"

enum { CLOSE_MS = 2000, SUBJECT_SIZE = 128 };

/* One connection to a server, which is freed when the last thread has released it. Its
 * subscriptions last as long: libnats 3.4 can crash if one is destroyed while a message arrives. */
struct broker_link {
    natsConnection *connection;
    natsSubscription *news;
    natsSubscription *replies;
    natsInbox *inbox;
    uint64_t rounds;
    atomic_uint users;
    atomic_bool is_asking_many; /* `replies` can have only one reader. */
};

struct broker {
    const struct settings *settings;
    natsOptions *options;
    broker_listener *listener;
    void *context;
    char news_subject[SUBJECT_SIZE];
    size_t url_count;
    struct slice untried; /* The rest of the list of URLs. */
    atomic_size_t max_payload;
    _Atomic int64_t connected_ns;
    pthread_mutex_t mutex; /* Guards `link`, which only the monitor's thread replaces. */
    struct broker_link *link;
};

static void on_news(natsConnection *connection, natsSubscription *subscription, natsMsg *message,
                    void *context)
{
    (void)connection, (void)subscription;
    struct broker *broker = context;
    broker->listener(broker->context, (struct slice){natsMsg_GetData(message),
                                                     (size_t)natsMsg_GetDataLength(message)});
    natsMsg_Destroy(message);
}

enum bq_status broker_open(const struct settings *settings, broker_listener *listener,
                           void *context, struct broker **out, struct error *err)
{
    struct broker *broker = calloc(1, sizeof *broker);
    if (!broker)
        return fail_no_memory(err);
    *broker = (struct broker){settings, .listener = listener, .context = context};
    snprintf(broker->news_subject, SUBJECT_SIZE, "%s.news", settings->cluster_name);
    pthread_mutex_init(&broker->mutex, NULL);
    enum bq_status status = broker_count_urls(settings->cluster, &broker->url_count, err);
    if (status == BQ_OK)
        status = broker_make_options(settings, &broker->options, err);
    if (status == BQ_OK)
        *out = broker;
    else
        broker_close(broker);
    return status;
}

static struct broker_link *link_acquire(struct broker *broker)
{
    pthread_mutex_lock(&broker->mutex);
    struct broker_link *link = broker->link;
    if (link)
        link->users++;
    pthread_mutex_unlock(&broker->mutex);
    return link;
}

static void link_free(struct broker_link *link)
{
    natsConnection_Close(link->connection);
    natsSubscription_Destroy(link->news);
    natsSubscription_Destroy(link->replies);
    natsInbox_Destroy(link->inbox);
    natsConnection_Destroy(link->connection);
    free(link);
}

static void link_release(struct broker_link *link)
{
    if (link && !--link->users)
        link_free(link);
}

static void replace_link(struct broker *broker, struct broker_link *link)
{
    pthread_mutex_lock(&broker->mutex);
    struct broker_link *old = broker->link;
    broker->link = link;
    pthread_mutex_unlock(&broker->mutex);
    link_release(old);
}

void broker_disconnect(struct broker *broker)
{
    replace_link(broker, NULL);
}

bool broker_close(struct broker *broker)
{
    if (!broker)
        return true;
    broker_disconnect(broker);
    natsOptions_Destroy(broker->options);
    if (nats_CloseAndWait(CLOSE_MS) == NATS_TIMEOUT)
        return false;
    pthread_mutex_destroy(&broker->mutex);
    free(broker);
    return true;
}

static natsStatus subscribe(struct broker *broker, struct broker_link *link)
{
    natsStatus code = natsInbox_Create(&link->inbox);
    if (code != NATS_OK)
        return code;
    char subject[SUBJECT_SIZE];
    snprintf(subject, sizeof subject, "%s.*", link->inbox);
    code = natsConnection_SubscribeSync(&link->replies, link->connection, subject);
    return code ? code
                : natsConnection_Subscribe(&link->news, link->connection, broker->news_subject,
                                           on_news, broker);
}

/* The library's own sentences are left out, since some of them quote the URL. */
static const char *advice_for(natsStatus code)
{
    if (code == NATS_SSL_ERROR)
        return " Its certificate must name that host, and be signed by cluster_tls_ca.";
    return code == NATS_PROTOCOL_ERROR ? " It may want TLS, with cluster_tls_cert." : "";
}

static enum bq_status connect_to(struct broker *broker, struct slice url, struct error *err)
{
    struct broker_link *link = calloc(1, sizeof *link);
    if (!link)
        return fail_no_memory(err);
    link->users = 1;
    char text[URL_SIZE];
    snprintf(text, sizeof text, "%.*s", SLICE_ARGS(url));
    natsStatus code = natsOptions_SetURL(broker->options, text);
    if (code == NATS_OK)
        code = natsConnection_Connect(&link->connection, broker->options);
    if (code == NATS_OK)
        code = subscribe(broker, link);
    if (code == NATS_OK) {
        broker->max_payload = (size_t)natsConnection_GetMaxPayload(link->connection);
        broker->connected_ns = clock_monotonic_ns();
        replace_link(broker, link);
        return BQ_OK;
    }
    link_free(link);
    return fail(err, BQ_UNAVAILABLE, "Cannot connect to the broker %.*s: %s.%s",
                SHOWN(broker_host(url)), natsStatus_GetText(code), advice_for(code));
}

static bool is_up(struct broker_link *link)
{
    return link && natsConnection_Status(link->connection) == NATS_CONN_STATUS_CONNECTED;
}

enum bq_status broker_connect(struct broker *broker, struct error *err)
{
    enum bq_status status = is_up(broker->link) ? BQ_OK : BQ_UNAVAILABLE;
    for (size_t tries = 0; status != BQ_OK && tries < broker->url_count;) {
        struct slice url;
        if (choices_next(&broker->untried, &url)) {
            status = connect_to(broker, url, err);
            tries++;
        } else {
            broker->untried = slice_of(broker->settings->cluster);
        }
    }
    return status;
}

int64_t broker_connected_ns(struct broker *broker)
{
    return broker->connected_ns;
}

size_t broker_max_payload(struct broker *broker)
{
    return broker->max_payload;
}

void broker_announce(struct broker *broker, struct slice message)
{
    struct broker_link *link = link_acquire(broker);
    if (link)
        natsConnection_Publish(link->connection, broker->news_subject, message.data,
                               (int)message.size);
    link_release(link);
}

static enum bq_status take_reply(natsStatus code, natsMsg *reply, broker_reader *reader,
                                 void *context, struct error *err)
{
    enum bq_status status;
    if (code == NATS_NO_RESPONDERS || (code == NATS_OK && natsMsg_IsNoResponders(reply)))
        status = fail(err, BQ_UNAVAILABLE, "JetStream is off, or the stream has no leader.");
    else if (code == NATS_MAX_PAYLOAD)
        status = fail(err, BQ_UNAVAILABLE, "The broker's max_payload is too small.");
    else if (code != NATS_OK)
        status = fail(err, BQ_TIMEOUT, "The broker did not answer: %s.", natsStatus_GetText(code));
    else
        status = reader(
            context, (struct slice){natsMsg_GetData(reply), (size_t)natsMsg_GetDataLength(reply)},
            err);
    natsMsg_Destroy(reply);
    return status;
}

static enum bq_status ask(struct broker_link *link, const struct broker_request *request,
                          broker_reader *reader, void *context, struct error *err)
{
    natsMsg *message = NULL, *reply = NULL;
    natsStatus code = natsMsg_Create(&message, request->subject, NULL, request->body.data,
                                     (int)request->body.size);
    for (size_t i = 0; i < COUNT_OF(request->headers) && request->headers[i][0] && !code; i++)
        code = natsMsgHeader_Set(message, request->headers[i][0], request->headers[i][1]);
    if (code == NATS_OK)
        code = natsConnection_RequestMsg(&reply, link->connection, message, request->timeout_ms);
    natsMsg_Destroy(message);
    return take_reply(code, reply, reader, context, err);
}

#define fail_unconnected(err) fail(err, BQ_UNAVAILABLE, "No broker is connected.")

enum bq_status broker_ask(struct broker *broker, const struct broker_request *request,
                          broker_reader *reader, void *context, struct error *err)
{
    struct broker_link *link = link_acquire(broker);
    enum bq_status status =
        is_up(link) ? ask(link, request, reader, context, err) : fail_unconnected(err);
    link_release(link);
    return status;
}

static enum bq_status ask_many(struct broker_link *link, const struct broker_request *request,
                               const struct slice *bodies, size_t count, broker_reader *reader,
                               void *context, struct error *err)
{
    char inbox[SUBJECT_SIZE];
    snprintf(inbox, sizeof inbox, "%s.%ju", link->inbox, (uintmax_t)++link->rounds);
    natsStatus code = NATS_OK;
    for (size_t i = 0; i < count && code == NATS_OK; i++)
        code = natsConnection_PublishRequest(link->connection, request->subject, inbox,
                                             bodies[i].data, (int)bodies[i].size);
    while (count) {
        natsMsg *reply = NULL;
        if (code == NATS_OK)
            code = natsSubscription_NextMsg(&reply, link->replies, request->timeout_ms);
        if (reply && strcmp(natsMsg_GetSubject(reply), inbox) != 0) { /* For an earlier round. */
            natsMsg_Destroy(reply);
            continue;
        }
        TRY(take_reply(code, reply, reader, context, err));
        count--;
    }
    return BQ_OK;
}

enum bq_status broker_ask_many(struct broker *broker, const struct broker_request *request,
                               const struct slice *bodies, size_t count, broker_reader *reader,
                               void *context, struct error *err)
{
    struct broker_link *link = link_acquire(broker);
    enum bq_status status;
    if (is_up(link)) {
        assert(!link->is_asking_many);
        link->is_asking_many = true;
        status = ask_many(link, request, bodies, count, reader, context, err);
        link->is_asking_many = false;
    } else {
        status = fail_unconnected(err);
    }
    link_release(link);
    return status;
}
