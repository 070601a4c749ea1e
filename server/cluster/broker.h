/* broker.h: the connection to one of the NATS servers. Nothing above it knows libnats.
 * Any thread may send. Nothing is held back for a later connection, so what fails with
 * BQ_UNAVAILABLE has reached nobody; after BQ_TIMEOUT that is not known. */
#pragma once
#include "server/config/settings.h"

struct broker;

/* Takes what other nodes have said, on a thread of the library's. */
typedef void broker_listener(void *context, struct slice message);

/* Checks the settings, but does not connect. */
enum bq_status broker_open(const struct settings *settings, broker_listener *listener,
                           void *context, struct broker **out, struct error *err);

/* Takes NULL. False if the library's threads would not end, so the listener may yet be called. */
bool broker_close(struct broker *broker);

/* These two are for the monitor's thread only. Unless a server is connected, broker_connect tries
 * each once, starting with the next in the list. */
enum bq_status broker_connect(struct broker *broker, struct error *err);
void broker_disconnect(struct broker *broker);

int64_t broker_connected_ns(struct broker *broker); /* When it last connected; monotonic. */
size_t broker_max_payload(struct broker *broker);   /* As the last server said. */

/* Tells the other nodes' listeners, if it can. */
void broker_announce(struct broker *broker, struct slice message);

struct broker_request {
    const char *subject;
    struct slice body;
    const char *headers[2][2]; /* Names and values; unused ones are NULL. */
    int64_t timeout_ms;
};

/* Takes a reply, which lasts until it returns. */
typedef enum bq_status broker_reader(void *context, struct slice reply, struct error *err);

enum bq_status broker_ask(struct broker *broker, const struct broker_request *request,
                          broker_reader *reader, void *context, struct error *err);

/* Sends the request once with each body before it waits. The replies come in any order.
 * For the writer's thread only. */
enum bq_status broker_ask_many(struct broker *broker, const struct broker_request *request,
                               const struct slice *bodies, size_t count, broker_reader *reader,
                               void *context, struct error *err);
