#include "server/api/router.h"

#include "server/api/url.h"

enum bq_status path_parse(struct slice text, struct arena *arena, struct path *out,
                          struct error *err)
{
    out->count = 0;
    if (!slice_starts_with(text, S("/")))
        return BQ_OK;
    text = slice_after(text, 1);
    for (size_t count = 0; count < MAX_PATH_SEGMENTS;) {
        out->rests[count] = text;
        struct slice *segment = &out->segments[count++];
        bool more = slice_split(text, '/', segment, &text);
        TRY(url_decode_segment(segment, arena, err));
        if (!more) {
            out->count = count;
            break;
        }
    }
    return BQ_OK;
}

/* Steps past the next segment of a route's path, and the slash before it. */
static struct slice next_of_pattern(const char **pattern)
{
    const char *start = *pattern + 1;
    *pattern = strchrnul(start, '/');
    return (struct slice){start, (size_t)(*pattern - start)};
}

static bool is_placeholder(struct slice segment)
{
    return slice_starts_with(segment, S("{"));
}

static bool has_path(const struct route *route, const struct path *path)
{
    const char *pattern = route->path;
    for (size_t i = 0; i < path->count; i++) {
        if (!*pattern)
            return route->open_ended;
        struct slice wanted = next_of_pattern(&pattern);
        struct slice given = path->segments[i];
        if (is_placeholder(wanted) ? !given.size : !slice_equal(wanted, given))
            return false;
    }
    return !*pattern;
}

const struct route *router_find(const struct route_table *routes, const struct path *path,
                                struct slice method)
{
    if (slice_equal(method, S("HEAD")))
        method = S("GET");
    for (const struct route *route = routes->rows; route < routes->rows + routes->count; route++)
        if ((!method.size || slice_equal(method, slice_of(route->method))) && has_path(route, path))
            return route;
    return NULL;
}

void router_bind(const struct route *route, const struct path *path, struct request *request)
{
    const char *pattern = route->path;
    for (size_t i = 0, bound = 0; *pattern && bound < COUNT_OF(request->path); i++)
        if (is_placeholder(next_of_pattern(&pattern)))
            request->path[bound++] =
                route->open_ended && !*pattern ? path->rests[i] : path->segments[i];
}

void router_list_methods(const struct route_table *routes, const struct path *path,
                         struct buffer *out)
{
    for (const struct route *route = routes->rows; route < routes->rows + routes->count; route++)
        if (has_path(route, path))
            buffer_printf(out, "%s, %s", route->method,
                          strcmp(route->method, "GET") == 0 ? "HEAD, " : "");
    buffer_add(out, S("OPTIONS"));
}
