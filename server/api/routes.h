/* routes.h: what a row of the table of routes says. The row alone decides how a request is
 * matched, who may send it, and on which thread its handler runs. */
#pragma once
#include "server/api/request.h"

enum access {
    ACCESS_OPEN,  /* No token. */
    ACCESS_READ,  /* Any token, or none where anonymous_read is on. */
    ACCESS_USER,  /* Any token. */
    ACCESS_WRITE, /* A token that is not read-only. */
    ACCESS_ADMIN, /* A site admin's token, which may be read-only only for GET. */
};

enum body_kind {
    BODY_NONE,
    BODY_JSON, /* A JSON object, whatever the Content-Type says. */
    BODY_RAW,
};

struct route {
    const char *method; /* A GET route also answers HEAD. */
    const char *path;
    const char *summary;
    const char *parameters; /* Those that it takes, comma-separated. Any other is an error. */
    enum access needs;
    enum body_kind body;
    enum change_kind kind; /* For `write`, and for an import. */
    bool open_ended;       /* Its last {name} is all the rest of the path, and is not decoded. */
    bool any_origin;       /* Any site's pages may read it, whatever cors_origins says. */
    bool has_etag;         /* Its handler heeds If-Match and If-None-Match. Others refuse them. */
    bool bulk;             /* Its `write` may be long, so it gets a transaction to itself. */

    /* `read` or `work` is first tried on the event loop, which spares a small job the trip to a
     * worker. See request_needs_worker. */
    bool quick;

    /* Optional, for BODY_RAW. Runs on the loop before the body is taken, so it must be brief. It
     * may refuse the request, and may change *max_body from max_json_bytes. The view, and so any
     * tag found in it, is gone when it returns. */
    enum bq_status (*admit)(struct request *request, struct view *view, uint64_t *max_body);

    /* One of these. `read` and `work` run on a worker, and may block; `read` gets a view
     * that has waited for `min_revision`, and that lasts until the reply has been sent. `write`
     * runs on the writer's thread, perhaps more than once, each time with an empty reply; that is
     * sent once the change is on disk. A route may have `work` as well as `write`, to get ready
     * for it away from the writer. */
    enum bq_status (*read)(struct request *request, struct view *view);
    enum bq_status (*write)(struct request *request, struct change *change);
    enum bq_status (*work)(struct request *request);
};

struct route_table {
    const struct route *rows;
    size_t count;
};
