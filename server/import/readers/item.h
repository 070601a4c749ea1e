/* item.h: a value as a file has it, before it has a type. What an array or an object holds follows
 * it in the same array of items. */
#pragma once
#include <jansson.h>

#include "base/buffer.h"

enum item_kind {
    ITEM_NULL,
    ITEM_BOOLEAN,
    ITEM_NUMBER,
    ITEM_STRING,
    ITEM_ARRAY,
    ITEM_OBJECT,
    ITEM_CELL,     /* Of a table: text that may spell anything. */
    ITEM_DIVERTED, /* Base64 too long to hold, which went to a sink. */
};

struct item {
    enum item_kind kind;
    uint32_t span; /* How many items it takes, itself included. */
    uint64_t line;
    struct slice key;  /* In an object. */
    struct slice text; /* Valid UTF-8: a string unescaped, or any other scalar as written. */
};

/* Steps to the next item of an array or an object: start with NULL, and stop at NULL. */
static inline const struct item *item_next(const struct item *parent, const struct item *previous)
{
    const struct item *next = previous ? previous + previous->span : parent + 1;
    return next < parent + parent->span ? next : NULL;
}

/* NULL if it is no object, or has no such member. */
const struct item *item_member(const struct item *object, struct slice key);

/* Whether it is an object with at least one member, and only those of the comma-separated list. */
bool item_has_only(const struct item *object, struct slice keys);

/* "a string", "an array", …, for messages. */
const char *item_kind_name(const struct item *item);

/* Appends it as compact JSON. Fails with BQ_TOO_LARGE if a part of it was diverted. */
enum bq_status item_print(struct buffer *out, const struct item *item, struct error *err);

/* For the readers that the other routes use. The caller drops the reference. */
enum bq_status item_to_json(const struct item *item, json_t **out, struct error *err);
