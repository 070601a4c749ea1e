/* json_scanner.h: the tokens of JSON, for json_reader.c. A failure of the source looks like the end
 * of the text here, and json_refuse reports it as what it is. */
#pragma once
#include "server/import/readers/json_reader.h"

enum { JSON_END = -1 };

static inline struct item *json_item(struct json_reader *reader, size_t index)
{
    return BUFFER_ITEMS(&reader->items, struct item) + index;
}

int json_skip_space(struct json_reader *reader);

/* The first byte of the next token, or JSON_END. */
static inline int json_peek(struct json_reader *reader)
{
    unsigned char next = *reader->source->at;
    return next > ' ' ? next : json_skip_space(reader);
}

/* Steps over a byte order mark, if that comes next. Files that were joined keep theirs. */
bool json_take_mark(struct json_reader *reader);

/* Fails for the next token, where `expected` should have been. */
enum bq_status json_refuse(struct json_reader *reader, const char *expected);

/* Fails once the record takes more than its share of memory. */
enum bq_status json_check_size(struct json_reader *reader);

/* These read the next token into the newest item. `field` is for the sink. */
enum bq_status json_scan_key(struct json_reader *reader, struct item *item);
enum bq_status json_scan_scalar(struct json_reader *reader, struct item *item,
                                const struct slice *field);
