#include "server/formats/versa_json.h"

#include <math.h>

#include "base/json_text.h"
#include "base/number.h"
#include "server/api/fields.h"
#include "storage/object.h"

enum bq_status versa_from_json(struct versa *versa, const json_t *json, struct versa_value *out,
                               struct error *err)
{
    const json_t *iri = json_object_size(json) == 1 ? json_object_get(json, "@id") : NULL;
    if (json_is_string(iri))
        return versa_resource_named(versa, json_slice(iri), out);
    if (json_is_object(json) || json_is_null(json)) {
        error_set(err, BQ_INVALID_REQUEST, "Versa has no value like %s.", json_kind(json));
        return error_hint(err, "Give a string, a number, a boolean, an array, or a resource as "
                               "{\"@id\": \"…\"}.");
    }
    if (!json_is_array(json)) {
        *out = json_is_string(json)   ? versa_string(json_slice(json))
               : json_is_number(json) ? versa_number(json_number_value(json))
                                      : versa_boolean(json_is_true(json));
        return BQ_OK;
    }
    size_t mark = versa_mark(versa);
    for (size_t i = 0; i < json_array_size(json); i++) {
        TRY(versa_from_json(versa, json_array_get(json, i), out, err));
        TRY(versa_push(versa, *out));
    }
    return versa_pop_list(versa, mark, out);
}

static enum bq_status add_items(struct buffer *out, struct versa *versa, struct versa_value list)
{
    buffer_add_char(out, '[');
    for (size_t i = 0; i < list.size; i++) {
        if (i % READ_AHEAD_OBJECTS == 0)
            TRY(versa_read_ahead(versa, list.items + i, list.size - i));
        if (i)
            buffer_add_char(out, ',');
        TRY(json_add_versa(out, versa, list.items[i]));
    }
    buffer_add_char(out, ']');
    return BQ_OK;
}

enum bq_status json_add_versa(struct buffer *out, struct versa *versa, struct versa_value value)
{
    struct slice iri;
    TRY(versa_spend(versa, 1));
    TRY(versa_check_memory(versa, out->size + value.size));
    switch (value.type) {
    case VERSA_RESOURCE:
        TRY(versa_resource_text(versa, value.node, &iri));
        buffer_add(out, S("{\"@id\":"));
        json_add_string(out, iri);
        buffer_add_char(out, '}');
        return BQ_OK;
    case VERSA_STRING:
        json_add_string(out, versa_text(value));
        return BQ_OK;
    case VERSA_NUMBER:
        if (isfinite(value.number))
            float_print_javascript(out, value.number);
        else
            buffer_add(out, S("null"));
        return BQ_OK;
    case VERSA_BOOLEAN:
        buffer_add(out, value.truth ? S("true") : S("false"));
        return BQ_OK;
    default:
        return add_items(out, versa, value);
    }
}
