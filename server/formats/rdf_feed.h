/* rdf_feed.h: hands a document to serd a byte at a time. On the way it keeps the exact position,
 * bounds how deep serd recurses and how much it holds, and respells what serd 0.30 would misread:
 *
 *   _:B1       which it takes for _:b1             as  _:BB1
 *   42.        whose datatype it forgets           as  42 .
 *   _:g.       which it refuses as a graph         as  _:g .
 *   """a"\n""" where it misses the escape          as  """a\"\n"""
 */
#pragma once
#include "base/error.h"

/* Gives the next bytes, which last until the next call; none at the end. */
typedef enum bq_status byte_source(void *context, struct slice *out);

enum { RDF_STATEMENT_MAX_BYTES = 16 << 20, FEED_END = -1 };

enum feed_state { IN_SPACE, IN_NAME, IN_NUMBER, IN_COMMENT, IN_IRI, IN_STRING, IN_LONG_STRING };

/* It starts zeroed but for the first five fields. */
struct rdf_feed {
    byte_source *source;
    void *context;
    struct error *err;
    bool is_terse;
    unsigned max_nesting;

    enum bq_status status;    /* After a failure there are no more bytes. */
    struct position position; /* Of the last byte given. */
    size_t held;              /* Bytes given since the caller last set this to 0. */
    bool at_line_start;

    struct slice piece;
    bool ended;
    unsigned char ahead[3];
    unsigned ahead_count;
    unsigned verbatim; /* So many bytes pass without a look. */
    bool inserted;     /* A byte has been put in before the next one. */
    enum feed_state state;
    int quote;
    size_t name_size;
    bool is_label;
    unsigned depth;
};

/* The next byte, or FEED_END. */
int rdf_feed_next(struct rdf_feed *feed);
