#include "server/formats/fields.h"

#include <inttypes.h>
#include <math.h>

#include "base/choices.h"

const char *json_kind(const json_t *json)
{
    static const char *const kinds[] = {
        [JSON_OBJECT] = "an object", [JSON_ARRAY] = "an array", [JSON_STRING] = "a string",
        [JSON_INTEGER] = "a number", [JSON_REAL] = "a number",  [JSON_TRUE] = "a boolean",
        [JSON_FALSE] = "a boolean",  [JSON_NULL] = "null",
    };
    return kinds[json_typeof(json)];
}

bool json_whole_number(const json_t *json, int64_t *out)
{
    if (json_is_integer(json)) {
        *out = json_integer_value(json);
        return true;
    }
    double real = json_real_value(json);
    if (!json_is_real(json) || fabs(real) >= 0x1p53 || real != trunc(real))
        return false;
    *out = (int64_t)real;
    return true;
}

/* Names that other APIs have, and ours for the same thing. */
static const struct {
    const char *theirs, *ours, *hint;
} habits[] = {
    {"offset,skip,page,start,cursor,next", "after",
     "Pages go by cursor: send a page's \"next\" as \"after\" to get the one that follows."},
    {"sort,sort_by,order", "order_by", "Write \"order_by\", with a - before a tag to reverse it."},
    {"query,q,filter", "where", "The query goes in \"where\"."},
    {"where,q", "query", "The query goes in \"query\"."},
    {"fields,columns,tags", "select", "The tags to show go in \"select\"."},
};

enum bq_status hint_at_field(struct slice known, struct slice name, const char *what,
                             struct error *err)
{
    for (size_t i = 0; i < COUNT_OF(habits); i++)
        if (choices_include(slice_of(habits[i].theirs), name) &&
            choices_include(known, slice_of(habits[i].ours)))
            return error_hint(err, "%s", habits[i].hint);
    return choices_hint(known, name, what, err);
}

enum bq_status fields_only(const json_t *object, const char *known, struct error *err)
{
    struct slice name;
    for (void *member = NULL; json_next_member(object, &member, &name);) {
        if (choices_include(slice_of(known), name))
            continue;
        error_set(err, BQ_INVALID_REQUEST, "There is no field \"%.*s\".", SHOWN(name));
        return hint_at_field(slice_of(known), name, "fields", err);
    }
    return BQ_OK;
}

static void release_json(void *json)
{
    json_decref(json);
}

bool json_keep(struct arena *arena, json_t *json)
{
    return json && arena_defer(arena, release_json, json);
}

const json_t *json_next_member(const json_t *object, void **cursor, struct slice *name)
{
    json_t *readable = (json_t *)object; /* Iterating alters nothing. */
    *cursor = *cursor ? json_object_iter_next(readable, *cursor) : json_object_iter(readable);
    if (!*cursor)
        return NULL;
    *name = (struct slice){json_object_iter_key(*cursor), json_object_iter_key_len(*cursor)};
    return json_object_iter_value(*cursor);
}

static const json_t *given(const json_t *object, const char *name)
{
    const json_t *json = json_object_get(object, name);
    return json_is_null(json) ? NULL : json;
}

static enum bq_status refuse_kind(const char *name, const char *wanted, const json_t *json,
                                  const char *example, struct error *err)
{
    error_set(err, BQ_INVALID_REQUEST, "The field \"%s\" must be %s, not %s.", name, wanted,
              json_kind(json));
    return error_hint(err, "Write it as \"%s\": %s.", name, example);
}

enum bq_status field_string(const json_t *object, const char *name, struct slice *out,
                            struct error *err)
{
    const json_t *json = given(object, name);
    if (!json)
        return BQ_OK;
    if (!json_is_string(json))
        return refuse_kind(name, "a string", json, "\"…\"", err);
    *out = json_slice(json);
    return BQ_OK;
}

enum bq_status field_boolean(const json_t *object, const char *name, bool *out, struct error *err)
{
    const json_t *json = given(object, name);
    if (!json)
        return BQ_OK;
    if (!json_is_boolean(json))
        return refuse_kind(name, "true or false", json, "true, without quotes", err);
    *out = json_is_true(json);
    return BQ_OK;
}

enum bq_status field_integer(const json_t *object, const char *name, int64_t low, int64_t high,
                             int64_t *out, struct error *err)
{
    const json_t *json = given(object, name);
    if (!json)
        return BQ_OK;
    if (!json_is_number(json))
        return refuse_kind(name, "a whole number", json, "10, without quotes", err);
    int64_t number;
    if (json_whole_number(json, &number) && number >= low && number <= high) {
        *out = number;
        return BQ_OK;
    }
    error_set(err, BQ_INVALID_REQUEST, "The field \"%s\" cannot be %.15g.", name,
              json_number_value(json));
    if (high == INT64_MAX)
        return error_hint(err, "Give a whole number, %" PRId64 " or more.", low);
    return error_hint(err, "Give a whole number from %" PRId64 " to %" PRId64 ".", low, high);
}

enum bq_status field_object(const json_t *object, const char *name, const json_t **out,
                            struct error *err)
{
    const json_t *json = given(object, name);
    if (!json)
        return BQ_OK;
    if (!json_is_object(json))
        return refuse_kind(name, "an object", json, "{\"name\": …}", err);
    *out = json;
    return BQ_OK;
}

enum bq_status field_strings(const json_t *object, const char *name, struct arena *arena,
                             struct slice_list *out, struct error *err)
{
    static const char example[] = "[\"…\", \"…\"]";
    const json_t *json = given(object, name);
    if (!json)
        return BQ_OK;
    if (!json_is_array(json))
        return refuse_kind(name, "an array of strings", json, example, err);
    size_t count = json_array_size(json);
    struct slice *items = arena_array(arena, count, sizeof *items);
    if (!items)
        return fail_no_memory(err);
    for (size_t i = 0; i < count; i++) {
        const json_t *item = json_array_get(json, i);
        if (!json_is_string(item))
            return refuse_kind(name, "an array whose every item is a string", item, example, err);
        items[i] = json_slice(item);
    }
    *out = (struct slice_list){items, count};
    return BQ_OK;
}
