/* graph_query.h: the fields that the routes of all graph languages share. */
#pragma once
#include "bfql/graph/graph.h"
#include "server/api/request.h"

#define GRAPH_QUERY_FIELDS "query,prefixes,min_revision"

/* Gives the query's text, and a graph with the request's prefixes. */
enum bq_status graph_query_read(struct request *request, struct view *view, struct slice *text,
                                struct graph **out);
