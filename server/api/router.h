/* router.h: finds a request's row in the route table. */
#pragma once
#include "server/api/routes.h"

enum { MAX_PATH_SEGMENTS = 8 };

/* A path is split before it is decoded, so a segment may hold a slash. */
struct path {
    struct slice segments[MAX_PATH_SEGMENTS];
    struct slice rests[MAX_PATH_SEGMENTS]; /* From each segment to the end, as it was sent. */
    size_t count;                          /* 0 for one that no route can have. */
};

enum bq_status path_parse(struct slice text, struct arena *arena, struct path *out,
                          struct error *err);

/* The first route of that path and method, or of any method if that is empty; else NULL. */
const struct route *router_find(const struct route_table *routes, const struct path *path,
                                struct slice method);

/* Sets the request's `path` to the segments that stand for the route's {names}. */
void router_bind(const struct route *route, const struct path *path, struct request *request);

/* Appends the methods that the path takes, as `Allow` lists them. */
void router_list_methods(const struct route_table *routes, const struct path *path,
                         struct buffer *out);
