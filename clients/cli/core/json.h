/* json.h: reads and prints the JSON of requests and replies. */
#pragma once
#include <jansson.h>

#include "base/buffer.h"

/* Appends compact JSON, with floats as the server prints them. */
void json_print(struct buffer *out, const json_t *json);

/* These three read what is absent, or of another kind, as empty or 0. */

static inline struct slice text_of(const json_t *json)
{
    return json_is_string(json) ? (struct slice){json_string_value(json), json_string_length(json)}
                                : S("");
}

static inline struct slice member_text(const json_t *object, const char *key)
{
    return text_of(json_object_get(object, key));
}

static inline intmax_t member_number(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}
