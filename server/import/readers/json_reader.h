/* json_reader.h: reads records out of JSON of any size, holding one at a time. It takes any run of
 * objects, of arrays of them, and of select's replies, so NDJSON is no special case. It is here
 * because jansson is several times slower, cannot stream, and forgets how a number was written.
 * It needs no store. Errors go to the source's, and bad syntax is BQ_SYNTAX_ERROR. */
#pragma once
#include "base/arena.h"
#include "server/import/readers/item.h"
#include "server/import/readers/source.h"

enum { JSON_MAX_DEPTH = 200, DIVERTED_MIN_BYTES = 1 << 20 };

/* Receives a long "base64" member in pieces, so that the reader need not hold it. The member's
 * object is the value of a record's `field`, or else the whole text. `last` is set on the final
 * piece, which may be empty. */
typedef enum bq_status base64_sink(void *context, struct slice field, struct slice piece,
                                   bool last);

/* Initialise the first group of fields by name, and leave the others zero. */
struct json_reader {
    struct source *source;
    uint64_t max_bytes; /* Of memory for one record. */
    base64_sink *sink;  /* May be NULL. */
    void *context;

    unsigned field_depth; /* Of the members of a field's object, the only ones to be diverted. */
    bool in_array, in_reply;
    bool has_next_page; /* The text is a reply of /v1/select with a "next". */
    struct buffer items;
    size_t items_kept;   /* Items from here on still point into the window. */
    struct arena texts;  /* The copied texts of the items before that. */
    struct buffer token; /* Room for a token that has escapes, or spans windows. */
};

/* Gives an object, or NULL at the end. It lasts until the next call. */
enum bq_status json_read_record(struct json_reader *reader, const struct item **out);

/* Reads all of the source as one value of any kind. */
enum bq_status json_read_whole(struct json_reader *reader, const struct item **out);

void json_reader_free(struct json_reader *reader);
