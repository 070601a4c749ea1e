/* json_reader.h: reads records out of JSON of any size, holding one at a time. It takes any run of
 * objects, of arrays of them, and of select's replies, so NDJSON is no special case. It is here
 * because jansson is several times slower, cannot stream, and forgets how a number was written.
 * It needs no store. Errors go to the source's, and bad syntax is BQ_SYNTAX_ERROR. */
#pragma once
#include "base/arena.h"
#include "server/import/readers/item.h"
#include "server/import/readers/source.h"

enum { JSON_MAX_DEPTH = 200, DIVERTED_MIN_BYTES = 1 << 20 };

/* Takes the pieces of a long "base64" in an object that is a record's `field`, or is the whole.
 * The last piece, which may be empty, says so. */
typedef enum bq_status base64_sink(void *context, struct slice field, struct slice piece,
                                   bool last);

/* It starts zeroed but for the first four fields. */
struct json_reader {
    struct source *source;
    uint64_t max_bytes; /* Of memory for one record. */
    base64_sink *sink;  /* May be NULL. */
    void *context;

    unsigned field_depth; /* Of the members of a field's object, the only ones to be diverted. */
    bool in_array, in_reply;
    bool has_next_page; /* A reply of select's said so. */
    struct buffer items;
    size_t items_kept;   /* The texts of the later ones still point into the window. */
    struct arena texts;  /* Of the earlier ones. */
    struct buffer token; /* One that has escapes, or spans windows. */
};

/* Gives an object, or NULL at the end. It lasts until the next call. */
enum bq_status json_read_record(struct json_reader *reader, const struct item **out);

/* Reads all of the source as one value of any kind. */
enum bq_status json_read_whole(struct json_reader *reader, const struct item **out);

void json_reader_free(struct json_reader *reader);
