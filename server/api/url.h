/* url.h: decodes the parts of a request's URL. What comes out lives in the arena, and ends in a NUL
 * that its size does not count. */
#pragma once
#include "server/api/request.h"

#define LIST_PARAMETERS "select,order_by,facets"

/* Undoes the percent-encoding of one segment of a path. */
enum bq_status url_decode_segment(struct slice *segment, struct arena *arena, struct error *err);

/* Reads a query string, in which `+` is a space. Its names must be among `known`, which are
 * separated by commas, and only those of lists may repeat. */
enum bq_status url_decode_query(struct slice query, struct slice known, struct arena *arena,
                                const struct parameter **out, size_t *count, struct error *err);
