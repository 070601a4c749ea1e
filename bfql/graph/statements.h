/* statements.h: finds statements, a subject at a time, in the order that the store first saw them.
 * A fixed subject is read directly. A fixed predicate reads one column, and a fixed object the
 * equals index. Any number of cursors may be open at once. */
#pragma once
#include "bfql/graph/graph.h"

enum { BINARY_LITERAL_MAX_BYTES = 16 << 20 };

struct statement {
    struct term subject, predicate, object, graph;
    object_number source; /* The subject's node. */
    const struct tag *tag;
    struct value value;
};

/* NULL stands for any term. The terms must last as long as the search. */
struct pattern {
    const struct term *subject, *predicate, *object;
};

struct statements;

/* A cursor may serve one search after another, which is cheaper than opening another. */
enum bq_status statements_open(struct graph *graph, struct statements **out);
void statements_close(struct statements *cursor); /* Takes NULL. */

/* Starts a search that gives every statement that matches any of the patterns, and may give others
 * too, so the caller still has to test each. A statement comes once for each graph that has it. The
 * text of a binary literal is left out, for statements_read_binary to fetch. */
enum bq_status statements_cover(struct statements *cursor, const struct pattern *patterns,
                                size_t count);

/* Gives NULL at the end. The statement lasts until the cursor's next call. */
enum bq_status statements_next(struct statements *cursor, const struct statement **out);

/* Gives the statement at hand its text, if that was left out. Fails with BQ_QUERY_TOO_COMPLEX for
 * a value of more than BINARY_LITERAL_MAX_BYTES. */
enum bq_status statements_read_binary(struct statements *cursor);

/* Appends a part of a binary value as base64. All parts but the last are a multiple of 3 bytes. */
enum bq_status binary_add_base64(struct view *view, const struct binary *binary, uint64_t offset,
                                 size_t size, struct buffer *out);
