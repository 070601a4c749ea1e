#include "server/api/routes/query_fields.h"

#include <stdio.h>

#include "base/choices.h"
#include "base/datetime.h"
#include "base/number.h"
#include "server/api/url.h"
#include "storage/history.h"
#include "storage/past.h"

enum bq_status check_min_revision(struct request *request, const struct view *view)
{
    int64_t revision = 0;
    TRY(field_integer(request->json, "min_revision", 0, INT64_MAX, &revision, &request->err));
    return request_needs_revision(request, view, (uint64_t)revision);
}

static enum bq_status refuse_moment(const char *name, struct error *err)
{
    error_set(err, BQ_INVALID_REQUEST, "\"%s\" is neither a revision nor a datetime.", name);
    return error_hint(err, "Give a whole number from 0, or a time such as 2026-03-01T12:00:00Z. In "
                           "a URL, write a + as %%2B.");
}

enum bq_status moment_parse(struct slice text, const char *name, struct moment *out,
                            struct error *err)
{
    *out = (struct moment){0};
    if (integer_parse(text, &out->number))
        return out->number < 0 ? refuse_moment(name, err) : BQ_OK;
    out->is_time = true;
    struct error ignored = {0};
    return datetime_parse(text, &out->number, &ignored) == BQ_OK ? BQ_OK : refuse_moment(name, err);
}

enum bq_status apply_at(struct request *request, struct view *view)
{
    const json_t *field = json_object_get(request->json, "at");
    struct slice text =
        json_is_string(field) ? json_slice(field) : request_parameter(request, "at");
    struct moment moment = {0};
    if (text.data)
        TRY(moment_parse(text, "at", &moment, &request->err));
    else if (!field || json_is_null(field))
        return BQ_OK;
    else if (!json_whole_number(field, &moment.number) || moment.number < 0)
        return refuse_moment("at", &request->err);

    /* The first read of a revision may be long. And a handler that moved to a worker later would be
     * run again with this view, which can be rewound only once. */
    if (request->on_loop)
        return request_needs_worker(request);
    uint64_t revision = (uint64_t)moment.number;
    if (moment.is_time)
        TRY(history_revision_at(view, moment.number, &revision));
    return view_rewind(view, revision);
}

static json_t *json_text(struct slice text)
{
    return json_stringn_nocheck(text.size ? text.data : "", text.size);
}

static json_t *json_list(struct slice text)
{
    json_t *list = json_array();
    for (struct slice item; list && text.size;) {
        item = slice_head(text, choices_item_size(text));
        text = slice_after(text, item.size + (item.size < text.size));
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
    } else if (choices_include(S("limit,facet_limit,min_revision"), parameter.name) &&
               integer_parse(parameter.value, &number)) {
        *out = json_integer(number);
    } else if (choices_include(S("params,compute,expand,group_by"), parameter.name)) {
        char what[32];
        snprintf(what, sizeof what, "The parameter \"%s\"", parameter.name.data);
        TRY(request_parse_json(request, parameter.value, what, out));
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
