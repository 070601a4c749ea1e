/* request.h: what a route's handler gets, and how it answers.
 * A request belongs to one thread at a time. A handler that fails fills `err` and returns its
 * status; whatever it had put in the reply is then replaced by the error. Only the headers of a
 * 405, 412, 416 or 503 stay, since those errors need theirs. */
#pragma once
#include <jansson.h>

#include "server/config/settings.h"
#include "server/formats/format.h"
#include "server/http/body.h"
#include "storage/change.h"

struct parameter {
    struct slice name;
    struct slice value;
};

/* Makes the rest of a reply, a piece at a time, as fast as the client takes it. Each call runs on
 * a worker, with the deadline started afresh, and appends some tens of kilobytes. A failure cuts
 * the connection. It is never called for HEAD; arena_defer releases what `context` holds. */
struct stream {
    enum bq_status (*produce)(void *context, struct buffer *out, bool *finished);
    void *context;
    int64_t length;          /* Of the whole body, or -1 if unknown. */
    struct watcher *watcher; /* Only for one that waits for changes (watchers.h). */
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

    bool on_loop;     /* A quick handler's first try: it must not block, and may do little. */
    bool skips_write; /* Set by `work` that has made the whole reply itself. */
    void *state;      /* For the route's own use, from one of its steps to the next. */

    /* Set by a `write` that fails because the store is no longer as `work` saw it. Both are then
     * run again. */
    bool state_is_stale;

    struct reply reply;
    struct exchange *exchange; /* The dispatcher's. */
};

/* `data` is NULL when the request has none of that name. */
struct slice request_parameter(const struct request *request, const char *name);
struct slice request_header(const struct request *request, const char *name);

/* Reads a parameter that is true or false; false if absent. */
enum bq_status request_flag(struct request *request, const char *name, bool *out);

/* Reads a parameter that is a whole number from 0 to `most`. Leaves `out` alone if it is absent. */
enum bq_status request_number(struct request *request, const char *name, int64_t most,
                              uint64_t *out);

/* The Accept header, for a reply that depends on it, and so says that it varies. */
struct slice request_accept(struct request *request);

/* format_choose for this request, which also sets the reply's content type. `format` comes in as
 * the default. */
enum bq_status request_format(struct request *request, struct slice name, bool with_rdf,
                              const struct format **format);

/* A BODY_RAW body in memory, wherever it was; or parsed as one JSON value of any kind. Both last as
 * long as the request, and may be asked for again. Not on the loop, unless request_body_is_small.
 */
enum bq_status request_body_bytes(struct request *request, struct slice *out);
enum bq_status request_body_json(struct request *request, json_t **out);
bool request_body_is_small(const struct request *request);

/* Parses other JSON in the same way. `what` starts the sentence of an error, as in "The body". */
enum bq_status request_parse_json(struct request *request, struct slice text, const char *what,
                                  json_t **out);

/* What a quick handler returns, while `on_loop`, on finding that its work is not small. It is then
 * run again from the start on a worker, with an empty reply. */
enum bq_status request_needs_worker(struct request *request);

/* Runs a quick handler's `read`, and moves it to a worker if it turns out to read much. */
enum bq_status request_read_within_budget(struct request *request, struct view *view,
                                          enum bq_status (*read)(struct request *, struct view *));

/* Fails if the view is older than the revision, and a `read` handler must then return. It is run
 * again from the start once the store has caught up, if that happens within revision_timeout. */
enum bq_status request_needs_revision(struct request *request, const struct view *view,
                                      uint64_t revision);

/* Opens a view for the request's caller, which the request closes once its reply has been sent. */
enum bq_status request_view(struct request *request, struct view **out);
void request_close_view(struct request *request); /* Sooner, for a stream that does not need it. */

void reply_header(struct reply *reply, const char *name, const char *format, ...) PRINTF_LIKE(3);
void reply_add_header(struct reply *reply, struct slice name, struct slice value);
void reply_add_revision(struct reply *reply, const struct view *view);

/* Makes the first piece at once, so that its failure is a proper error, and streams any others. */
enum bq_status reply_start_stream(struct reply *reply, struct stream stream);
