/* request.h: what a route's handler gets, and how it answers.
 * A request belongs to one thread at a time. A handler that fails fills `err` and returns its
 * status; whatever it had put in the reply is then replaced by the error. */
#pragma once
#include <jansson.h>

#include "server/settings.h"
#include "storage/change.h"

struct parameter {
    struct slice name;
    struct slice value;
};

/* A request's body: in memory while it is small, else in a scratch file. */
struct body {
    uint64_t size;
    struct slice bytes; /* When `fd` is -1. */
    int fd;
};

/* Makes the rest of a reply, a piece at a time, as fast as the client takes it. Each call runs on
 * a worker, and appends some tens of kilobytes. A failure cuts the connection. */
struct stream {
    enum bq_status (*produce)(void *context, struct buffer *out, bool *finished);
    void *context;
    int64_t length; /* Of the whole body, or -1 if unknown. */
};

struct reply {
    int status;               /* 200 unless set. */
    const char *content_type; /* application/json unless set. Must outlive the request. */
    struct buffer headers;    /* Through reply_header. */
    struct buffer body;
    struct stream stream; /* If `produce` is set, what it makes follows `body`. */
};

struct request {
    struct store *store;
    const struct settings *settings;
    struct caller caller;
    struct deadline deadline; /* Started with the query timeout; abandoned if the client leaves. */
    struct arena arena;       /* Lasts until the reply, streamed or not, has been sent. */
    struct error err;

    struct slice path[3];               /* What stood for the route's {names}, percent-decoded. */
    const struct parameter *parameters; /* The query string, decoded. */
    size_t parameter_count;
    json_t *json;     /* On a BODY_JSON route: an object, which is empty if there was no body. */
    struct body body; /* On a BODY_RAW route. */

    struct reply reply;
    struct exchange *exchange; /* The dispatcher's. */
};

/* `data` is NULL when the request has none of that name. */
struct slice request_parameter(const struct request *request, const char *name);
struct slice request_header(const struct request *request, const char *name);

/* Reads a parameter that is true or false; false if absent. */
enum bq_status request_flag(struct request *request, const char *name, bool *out);

/* Opens a view for the request's caller, which the request closes once its reply has been sent. */
enum bq_status request_view(struct request *request, struct view **out);

void reply_header(struct reply *reply, const char *name, const char *format, ...) PRINTF_LIKE(3);
