/* fields.h: reads the fields of a JSON body. A wrong one is BQ_INVALID_REQUEST, and is named.
 * A field that is absent, or null, leaves `out` alone. Slices live as long as the JSON. */
#pragma once
#include <jansson.h>

#include "base/arena.h"
#include "base/error.h"

/* Refuses any field that is not in the comma-separated list, with a hint at a near one. */
enum bq_status fields_only(const json_t *object, const char *known, struct error *err);

/* Gives the error about an unknown field, or URL parameter, its hint. `what` is their plural. */
enum bq_status hint_at_field(struct slice known, struct slice name, const char *what,
                             struct error *err);

enum bq_status field_string(const json_t *object, const char *name, struct slice *out,
                            struct error *err);
enum bq_status field_boolean(const json_t *object, const char *name, bool *out, struct error *err);
enum bq_status field_integer(const json_t *object, const char *name, int64_t low, int64_t high,
                             int64_t *out, struct error *err);
enum bq_status field_object(const json_t *object, const char *name, const json_t **out,
                            struct error *err);
enum bq_status field_strings(const json_t *object, const char *name, struct arena *arena,
                             struct slice_list *out, struct error *err);

/* Hands the reference to the arena. False if memory ran out, here or in making it (NULL). */
bool json_keep(struct arena *arena, json_t *json);

/* Steps to an object's next member, from a cursor that starts as NULL. Gives NULL at the end,
 * and for a NULL object. */
const json_t *json_next_member(const json_t *object, void **cursor, struct slice *name);

/* Takes 3 and 3.0, but no real of 2^53 or more, which may have been rounded when it was read. */
bool json_whole_number(const json_t *json, int64_t *out);

/* "a string", "an array", …, for messages. */
const char *json_kind(const json_t *json);

static inline struct slice json_slice(const json_t *string)
{
    return (struct slice){json_string_value(string), json_string_length(string)};
}
