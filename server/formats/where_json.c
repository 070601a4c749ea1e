#include "server/formats/where_json.h"

#include "server/formats/fields.h"

static bool read_argument(const json_t *json, struct argument *out)
{
    if (json_is_string(json))
        *out = (struct argument){LITERAL_STRING, .text = json_slice(json)};
    else if (json_is_integer(json))
        *out = (struct argument){LITERAL_INTEGER, .integer = json_integer_value(json)};
    else if (json_is_real(json))
        *out = (struct argument){LITERAL_FLOAT, .real = json_real_value(json)};
    else if (json_is_boolean(json))
        *out = (struct argument){LITERAL_BOOLEAN, .integer = json_is_true(json)};
    else
        return false;
    return true;
}

static enum bq_status read_parameter(const json_t *json, struct arena *arena,
                                     struct query_parameter *out, struct error *err)
{
    out->is_list = json_is_array(json);
    out->count = out->is_list ? json_array_size(json) : 1;
    struct argument *items = arena_array(arena, out->count, sizeof *items);
    if (!items)
        return fail_no_memory(err);
    out->items = items;
    for (size_t i = 0; i < out->count && !out->unusable; i++) {
        const json_t *item = out->is_list ? json_array_get(json, i) : json;
        if (!read_argument(item, &items[i]))
            out->unusable = json_kind(item);
    }
    return BQ_OK;
}

static enum bq_status read_parameters(const json_t *fields, struct arena *arena,
                                      struct query_parameters *out, struct error *err)
{
    const json_t *params = NULL, *json;
    TRY(field_object(fields, "params", &params, err));
    if (!params)
        return BQ_OK;
    out->items = arena_array(arena, json_object_size(params), sizeof *out->items);
    if (!out->items)
        return fail_no_memory(err);
    struct slice name;
    for (void *cursor = NULL; (json = json_next_member(params, &cursor, &name)); out->count++) {
        out->items[out->count].name = name;
        TRY(read_parameter(json, arena, &out->items[out->count], err));
    }
    parameters_sort(*out);
    return BQ_OK;
}

enum bq_status query_check_size(const struct settings *settings, struct slice text,
                                struct error *err)
{
    if (text.size <= settings->max_query_bytes)
        return BQ_OK;
    error_set(err, BQ_TOO_LARGE, "The query is longer than %ju bytes.",
              (uintmax_t)settings->max_query_bytes);
    return error_hint(err, "Pass long lists in params, or raise the server's max_query_bytes.");
}

enum bq_status where_from_json(const json_t *fields, const struct settings *settings,
                               struct arena *arena, struct where *out, struct error *err)
{
    struct slice language = S("bfql");
    *out = (struct where){.query = {.max_nesting = settings->max_nesting,
                                    .max_regex_steps = settings->max_regex_steps,
                                    .now = clock_wall_us()}};
    TRY(read_parameters(fields, arena, &out->query.parameters, err));
    TRY(field_string(fields, "where", &out->query.text, err));
    TRY(field_string(fields, "lang", &language, err));
    TRY(field_string(fields, "namespace", &out->namespace_name, err));
    TRY(query_check_size(settings, out->query.text, err));
    out->language = slice_equal(language, S("tableql")) ? LANGUAGE_TABLEQL : LANGUAGE_BFQL;
    if (out->language == LANGUAGE_TABLEQL || slice_equal(language, S("bfql")))
        return BQ_OK;
    error_set(err, BQ_INVALID_REQUEST, "The field \"lang\" cannot be \"%.*s\".", SHOWN(language));
    return error_hint(err, "Use bfql or tableql.");
}
