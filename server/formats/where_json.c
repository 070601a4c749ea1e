#include "server/formats/where_json.h"

#include "base/choices.h"
#include "base/number.h"
#include "bfql/dialects/tableql/query.h"
#include "bfql/plan/query.h"
#include "server/api/url.h"
#include "server/formats/fields.h"

static enum bq_status literal_from_json(const json_t *json, struct slice name, struct literal *out,
                                        struct error *err)
{
    if (json_is_string(json))
        *out = (struct literal){LITERAL_STRING, .text = json_slice(json)};
    else if (json_is_integer(json))
        *out = (struct literal){LITERAL_INTEGER, .integer = json_integer_value(json)};
    else if (json_is_real(json))
        *out = (struct literal){LITERAL_FLOAT, .real = json_real_value(json)};
    else if (json_is_boolean(json))
        *out = (struct literal){LITERAL_BOOLEAN, .integer = json_is_true(json)};
    else {
        error_set(err, BQ_TYPE_MISMATCH, "The parameter $%.*s holds %s.", SHOWN(name),
                  json_kind(json));
        return error_hint(err,
                          "Give a string, a number, true or false; after in, an array of them.");
    }
    return BQ_OK;
}

static enum bq_status look_up_parameter(const void *params, struct slice name, struct arena *arena,
                                        struct literal *out, struct error *err)
{
    const json_t *json = json_object_getn(params, name.data, name.size);
    if (!json) {
        error_set(err, BQ_INVALID_REQUEST, "The parameter $%.*s has no value.", SHOWN(name));
        return error_hint(err, "Add it to params, as in {\"params\": {\"%.*s\": …}}.", SHOWN(name));
    }
    if (!json_is_array(json))
        return literal_from_json(json, name, out, err);
    size_t count = json_array_size(json);
    struct literal *items = arena_array(arena, count, sizeof *items);
    if (!items)
        return fail_no_memory(err);
    for (size_t i = 0; i < count; i++) {
        TRY(literal_from_json(json_array_get(json, i), name, &items[i], err));
        items[i].next = i + 1 < count ? &items[i + 1] : NULL;
    }
    *out = (struct literal){LITERAL_LIST, .first = count ? items : NULL};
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

enum bq_status check_min_revision(struct request *request, const struct view *view)
{
    int64_t revision = 0;
    TRY(field_integer(request->json, "min_revision", 0, INT64_MAX, &revision, &request->err));
    return request_needs_revision(request, view, (uint64_t)revision);
}

static enum bq_status plan_tableql(const struct tableql_query *query, struct plan *plan,
                                   struct tableql_reading **reading)
{
    struct error *err = view_error(plan->view);
    if (!query->namespace_name.size) {
        error_set(err, BQ_INVALID_REQUEST, "TableQL needs the field \"namespace\".");
        return error_hint(err, "Name the one whose tags are the fields, as in \"namespace\": "
                               "\"library\".");
    }
    if (reading && !(*reading = view_alloc(plan->view, 1, sizeof **reading)))
        return BQ_NO_MEMORY;
    return tableql_plan(query, plan, reading ? *reading : NULL);
}

static enum bq_status plan_fields(const struct settings *settings, const json_t *fields,
                                  struct plan *plan, struct tableql_reading **reading)
{
    struct error *err = view_error(plan->view);
    const json_t *params = NULL;
    TRY(field_object(fields, "params", &params, err));
    struct query query = {.parameter = look_up_parameter,
                          .parameters = params,
                          .max_nesting = settings->max_nesting,
                          .max_regex_steps = settings->max_regex_steps};
    struct slice language = S("bfql"), namespace_name = {0};
    TRY(field_string(fields, "where", &query.text, err));
    TRY(field_string(fields, "lang", &language, err));
    TRY(field_string(fields, "namespace", &namespace_name, err));
    TRY(query_check_size(settings, query.text, err));
    if (slice_equal(language, S("bfql")))
        return query_plan(&query, plan);
    if (slice_equal(language, S("tableql")))
        return plan_tableql(
            &(struct tableql_query){query.text, namespace_name, query.max_regex_steps}, plan,
            reading);
    error_set(err, BQ_INVALID_REQUEST, "The field \"lang\" cannot be \"%.*s\".", SHOWN(language));
    return error_hint(err, "Use bfql or tableql.");
}

enum bq_status where_plan(const struct settings *settings, const json_t *fields, struct plan *plan)
{
    return plan_fields(settings, fields, plan, NULL);
}

enum bq_status where_plan_forgiving(const struct settings *settings, const json_t *fields,
                                    struct plan *plan, struct tableql_reading **reading)
{
    *reading = NULL;
    return plan_fields(settings, fields, plan, reading);
}

static json_t *json_text(struct slice text)
{
    return json_stringn_nocheck(text.size ? text.data : "", text.size);
}

static json_t *json_list(struct slice text)
{
    json_t *list = json_array();
    for (struct slice item; list && text.size;) {
        slice_split(text, ',', &item, &text);
        if (json_array_append_new(list, json_text(slice_trim(item))) != 0) {
            json_decref(list);
            return NULL;
        }
    }
    return list;
}

/* What cannot be read as its field's kind stays a string, for the field's reader to refuse. */
static enum bq_status json_of_parameter(struct request *request, struct parameter parameter,
                                        json_t **out)
{
    int64_t number;
    if (choices_include(S(LIST_PARAMETERS), parameter.name)) {
        *out = json_list(parameter.value);
    } else if (choices_include(S("count,explain,guard"), parameter.name)) {
        bool flag;
        TRY(request_flag(request, parameter.name.data, &flag));
        *out = json_boolean(flag);
    } else if (choices_include(S("limit,min_revision"), parameter.name) &&
               integer_parse(parameter.value, &number)) {
        *out = json_integer(number);
    } else if (slice_equal(parameter.name, S("params"))) {
        TRY(request_parse_json(request, parameter.value, "The parameter \"params\"", out));
        json_incref(*out);
    } else {
        *out = json_text(parameter.value);
    }
    return BQ_OK;
}

enum bq_status fields_from_url(struct request *request)
{
    json_t *fields = json_object();
    if (!json_keep(&request->arena, fields))
        return fail_no_memory(&request->err);
    for (size_t i = 0; i < request->parameter_count; i++) {
        json_t *value;
        TRY(json_of_parameter(request, request->parameters[i], &value));
        if (json_object_set_new(fields, request->parameters[i].name.data, value) != 0)
            return fail_no_memory(&request->err);
    }
    request->json = fields;
    return BQ_OK;
}
