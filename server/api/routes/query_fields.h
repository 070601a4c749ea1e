/* query_fields.h: what the routes that take a query share, whether it comes in a body or a URL. */
#pragma once
#include "server/api/request.h"
#include "server/formats/fields.h"
#include "server/formats/where_json.h"

#define SELECT_FIELDS                                                                            \
    WHERE_FIELDS ",select,compute,expand,order_by,limit,after,count,facets,facet_limit,explain," \
                 "format,guard,at"
#define AGGREGATE_FIELDS \
    WHERE_FIELDS ",group_by,compute,having,order_by,limit,after,count,explain,format,guard,at"
#define GRAPH_QUERY_FIELDS "query,prefixes,min_revision"

/* The dispatcher sees a min_revision in the URL by itself; this tells it of one in the body. */
enum bq_status check_min_revision(struct request *request, const struct view *view);

/* A point in the store's history, as a client names it. */
struct moment {
    bool is_time;
    int64_t number; /* A datetime, or else a revision. */
};

/* `name` is that of the field or parameter, for the error. */
enum bq_status moment_parse(struct slice text, const char *name, struct moment *out,
                            struct error *err);

/* Reads `at`, from the request's fields or else from its URL, and rewinds the view to it (past.h).
 * Call it after check_min_revision, and before anything is read through the view. */
enum bq_status apply_at(struct request *request, struct view *view);

/* Makes `request->json` of the URL's parameters, as the same fields would be sent in a body. */
enum bq_status fields_from_url(struct request *request);
