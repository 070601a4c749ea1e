/* admit.c: the checks that need only a request's head, so that the body of a request that will be
 * refused is never read. They only decide; dispatch.c acts on the result. */
#include "base/number.h"
#include "server/api/cors.h"
#include "server/api/etag.h"
#include "server/api/exchange.h"
#include "server/api/router.h"
#include "server/api/url.h"
#include "storage/token.h"

static enum bq_status unauthorized(struct error *err, const char *detail)
{
    error_set(err, BQ_UNAUTHORIZED, "%s", detail);
    return error_hint(err, "Send the header \"Authorization: Bearer TOKEN\".");
}

static enum bq_status identify(struct request *request, enum access needs)
{
    struct slice header = request_header(request, "Authorization");
    if (!header.data && needs == ACCESS_READ && request->settings->anonymous_read)
        return BQ_OK;
    if (!header.data)
        return unauthorized(&request->err, "This request needs a token.");

    struct slice scheme, token;
    slice_split(header, ' ', &scheme, &token);
    token = slice_trim(token);
    if (!slice_equal_caseless(scheme, S("Bearer")) || !token.size)
        return unauthorized(&request->err, "The Authorization header holds no bearer token.");
    request->caller = token_caller(token);
    request->exchange->bearer = token;
    return BQ_OK;
}

/* Leaves the view open. */
static enum bq_status check_access(struct request *request, enum access needs, bool only_reads)
{
    if (needs == ACCESS_OPEN)
        return BQ_OK;
    struct view *view;
    TRY(identify(request, needs));
    TRY(request_view(request, &view));

    const struct identity *identity = view_identity(view);
    struct slice user = identity->name;
    if (!arena_keep(&request->exchange->call->arena, &user))
        return fail_no_memory(&request->err);
    request->exchange->user = user;

    if (needs == ACCESS_ADMIN && !identity->admin) {
        error_set(&request->err, BQ_FORBIDDEN, "Only a site admin may do this.");
        return error_hint(&request->err, "Ask a site admin, or use the token of one.");
    }
    if (identity->read_only && (needs == ACCESS_WRITE || (needs == ACCESS_ADMIN && !only_reads))) {
        error_set(&request->err, BQ_FORBIDDEN, "This token is read-only.");
        return error_hint(&request->err, "Use a token that may write.");
    }
    return BQ_OK;
}

static enum bq_status not_found(struct request *request, struct slice path)
{
    error_set(&request->err, BQ_NOT_FOUND, "There is no route %.*s.", SHOWN(path));
    if (!slice_starts_with(path, S("/v1/")))
        return error_hint(&request->err, "/openapi.json lists the routes.");
    if (path.data[path.size - 1] == '/')
        return error_hint(&request->err, "No route ends with a slash; inside an id it is %%2F.");
    return error_hint(&request->err, "Check its spelling, and write a slash inside an id as %%2F.");
}

/* OPTIONS, a 404 or a 405. Only those who may read are told which routes there are. */
static enum bq_status answer_unrouted(struct exchange *exchange, const struct path *path)
{
    struct request *request = &exchange->request;
    const struct http_call *call = exchange->call;
    const struct route *sibling = router_find(exchange->api->routes, path, S(""));
    bool is_open = sibling && sibling->needs == ACCESS_OPEN;
    bool is_options = slice_equal(call->method, S("OPTIONS"));
    TRY(check_access(request, is_open ? ACCESS_OPEN : ACCESS_READ, true));
    if (!sibling && !(is_options && slice_equal(call->path, S("*"))))
        return not_found(request, call->path);

    struct buffer methods = {0};
    router_list_methods(exchange->api->routes, path, &methods);
    enum bq_status status = buffer_check(&methods, &request->err);
    if (status == BQ_OK && sibling)
        reply_add_header(&request->reply, S("Allow"), buffer_slice(&methods));
    if (status == BQ_OK && !is_options) {
        error_set(&request->err, BQ_METHOD_NOT_ALLOWED, "%.*s does not take %.*s.",
                  SHOWN(call->path), SHOWN(call->method));
        status = error_hint(&request->err, "It takes %.*s.", SLICE_ARGS(buffer_slice(&methods)));
    }
    buffer_free(&methods);
    request->reply.status = 204;
    return status;
}

/* Every `read` route takes min_revision as well as its own. */
static bool known_parameters(const struct route *route, struct arena *arena, struct slice *out)
{
    struct slice own = slice_of(route->parameters ? route->parameters : "");
    struct slice common = route->read ? S(",min_revision") : S("");
    char *list = arena_alloc(arena, own.size + common.size);
    if (list)
        mempcpy(mempcpy(list, own.data, own.size), common.data, common.size);
    *out = (struct slice){list, own.size + common.size};
    return list != NULL;
}

static enum bq_status read_parameters(struct exchange *exchange)
{
    struct request *request = &exchange->request;
    struct http_call *call = exchange->call;
    if (!call->query.size)
        return BQ_OK;
    struct slice known;
    if (!known_parameters(exchange->route, &call->arena, &known))
        return fail_no_memory(&request->err);
    TRY(url_decode_query(call->query, known, &call->arena, &request->parameters,
                         &request->parameter_count, &request->err));

    struct slice text = request_parameter(request, "min_revision");
    int64_t revision = 0;
    if (text.data && (!integer_parse(text, &revision) || revision < 0)) {
        error_set(&request->err, BQ_INVALID_REQUEST,
                  "The parameter \"min_revision\" cannot be \"%.*s\".", SHOWN(text));
        return error_hint(&request->err, "Give the revision that a write answered with.");
    }
    exchange->min_revision = (uint64_t)revision;
    return BQ_OK;
}

static bool is_json_space(char c)
{
    return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

/* A body may be meant to narrow a DELETE, so it is never silently ignored. */
enum bq_status exchange_check_no_body(struct exchange *exchange)
{
    const struct http_call *call = exchange->call;
    struct slice text = call->body.bytes;
    while (text.size && is_json_space(text.data[text.size - 1]))
        text.size--;
    if (call->declared_length <= MAX_BLANK_BODY_BYTES &&
        (!text.size || slice_equal(text, S("{}")) || slice_equal(text, S("null"))))
        return BQ_OK;
    error_set(&exchange->request.err, BQ_INVALID_REQUEST, "%s %s takes no body.",
              exchange->route->method, exchange->route->path);
    return error_hint(&exchange->request.err, "Leave it out, or check the method.");
}

static enum bq_status choose_body_limit(struct exchange *exchange, uint64_t *limit)
{
    struct request *request = &exchange->request;
    const struct route *route = exchange->route;
    if (route->body == BODY_NONE) {
        *limit = MAX_BLANK_BODY_BYTES;
        return exchange_check_no_body(exchange);
    }
    struct slice encoding = request_header(request, "Content-Encoding");
    if (encoding.size && !slice_equal_caseless(encoding, S("identity"))) {
        error_set(&request->err, BQ_INVALID_REQUEST,
                  "The server does not undo the Content-Encoding \"%.*s\".", SHOWN(encoding));
        return error_hint(&request->err, "Send the body uncompressed.");
    }
    *limit = request->settings->max_json_bytes;
    if (!route->admit)
        return BQ_OK;
    struct view *view;
    TRY(request_view(request, &view));
    return route->admit(request, view, limit);
}

/* A route's `admit` returns only a number, so the setting behind the limit is found by its value.
 */
const char *exchange_body_limit_hint(const struct exchange *exchange, uint64_t limit)
{
    const struct settings *settings = exchange->request.settings;
    bool is_raw = exchange->route->body == BODY_RAW;
    if (exchange->route->body == BODY_NONE)
        return "This route takes no body: leave it out.";
    if (is_raw && exchange->route->kind == CHANGE_IMPORT)
        return "Import the file in parts, or raise the server's max_import_bytes.";
    if (is_raw && limit != settings->max_json_bytes)
        return "Send a smaller value, or raise the server's max_binary_bytes.";
    if (is_raw && limit == settings->max_binary_bytes)
        return "Send a smaller value, or raise the server's max_binary_bytes and max_json_bytes.";
    return "Send less at once, use /v1/import, or raise the server's max_json_bytes.";
}

/* Full brokers give a write 507, as a full disk does. */
static enum bq_status check_cluster_takes_writes(struct exchange *exchange)
{
    struct cluster *cluster = exchange->api->cluster;
    struct error *err = &exchange->request.err;
    enum cluster_state state = cluster ? cluster_state(cluster, err) : CLUSTER_READY;
    if (state == CLUSTER_FULL)
        return err->status = BQ_STORAGE_FULL;
    return state == CLUSTER_READY ? BQ_OK : BQ_UNAVAILABLE;
}

static enum bq_status check_routed(struct exchange *exchange, uint64_t *body_limit)
{
    const struct route *route = exchange->route;
    if (route_writes(route))
        TRY(check_cluster_takes_writes(exchange));
    TRY(check_access(&exchange->request, route->needs, strcmp(route->method, "GET") == 0));
    TRY(read_parameters(exchange));
    if (!route->has_etag)
        TRY(etag_refuse_conditions(&exchange->request, route_writes(route)));
    return choose_body_limit(exchange, body_limit);
}

enum bq_status exchange_check_head(struct exchange *exchange, uint64_t *body_limit)
{
    struct request *request = &exchange->request;
    struct http_call *call = exchange->call;
    if (cors_is_preflight(request))
        return cors_answer_preflight(request);

    struct path path;
    enum bq_status status = path_parse(call->path, &call->arena, &path, &request->err);
    if (status != BQ_OK) {
        TRY(check_access(request, ACCESS_READ, true));
        return status;
    }
    exchange->route = router_find(exchange->api->routes, &path, call->method);
    if (!exchange->route)
        return answer_unrouted(exchange, &path);
    router_bind(exchange->route, &path, request);
    return check_routed(exchange, body_limit);
}

enum bq_status exchange_check_body_again(struct exchange *exchange)
{
    struct request *request = &exchange->request;
    uint64_t limit;
    request->state = NULL;
    enum bq_status status = choose_body_limit(exchange, &limit);
    exchange_close_view(exchange);
    if (status != BQ_OK || request->body.size <= limit)
        return status;
    error_set(&request->err, BQ_TOO_LARGE, "The body is larger than %ju bytes.", (uintmax_t)limit);
    return error_hint(&request->err, "%s", exchange_body_limit_hint(exchange, limit));
}
