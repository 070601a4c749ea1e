#include "server/api/cors.h"

#include "base/choices.h"
#include "server/api/exchange.h"

/* The `*` covers every header; the names are for browsers that do not know it. */
#define EXPOSED_HEADERS                                                                      \
    "ETag, Buffquill-Revision, Buffquill-Next, Buffquill-Request-Id, Allow, Accept-Ranges, " \
    "Content-Range, Location, Retry-After, WWW-Authenticate, *"

/* What to answer in Access-Control-Allow-Origin; empty if the origin is not let in. */
static struct slice granted_origin(const struct request *request)
{
    struct slice list = slice_of(request->settings->cors_origins);
    struct slice origin = request_header(request, "Origin");
    for (struct slice allowed; origin.size && choices_next(&list, &allowed);) {
        if (slice_equal(allowed, S("*")))
            return allowed;
        if (slice_equal_caseless(allowed, origin))
            return origin;
    }
    return S("");
}

bool cors_is_preflight(const struct request *request)
{
    return slice_equal(request->exchange->call->method, S("OPTIONS")) &&
           request_header(request, "Origin").data &&
           request_header(request, "Access-Control-Request-Method").data;
}

enum bq_status cors_answer_preflight(struct request *request)
{
    if (!granted_origin(request).size) {
        error_set(&request->err, BQ_FORBIDDEN, "Pages from %.*s may not call this server.",
                  SHOWN(request_header(request, "Origin")));
        return error_hint(&request->err, "Add that origin to the server's cors_origins.");
    }
    struct reply *reply = &request->reply;
    reply->status = 204;
    reply_add_header(reply, S("Access-Control-Allow-Methods"),
                     S("GET, HEAD, POST, PUT, PATCH, DELETE"));
    struct slice headers = request_header(request, "Access-Control-Request-Headers");
    if (headers.size)
        reply_add_header(reply, S("Access-Control-Allow-Headers"), headers);
    reply_add_header(reply, S("Access-Control-Max-Age"), S("7200"));
    return BQ_OK;
}

void cors_add_headers(struct request *request)
{
    const struct route *route = request->exchange->route;
    if (route && route->any_origin) {
        reply_add_header(&request->reply, S("Access-Control-Allow-Origin"), S("*"));
        return;
    }
    if (!*request->settings->cors_origins)
        return;
    reply_add_header(&request->reply, S("Vary"), S("Origin"));
    struct slice origin = granted_origin(request);
    if (origin.size) {
        reply_add_header(&request->reply, S("Access-Control-Allow-Origin"), origin);
        reply_add_header(&request->reply, S("Access-Control-Expose-Headers"), S(EXPOSED_HEADERS));
    }
}
