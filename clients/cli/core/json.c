#include "clients/cli/core/json.h"

#include "base/json_text.h"
#include "base/number.h"

void json_print(struct buffer *out, const json_t *json)
{
    size_t index;
    const char *key;
    json_t *member;
    switch (json_typeof(json)) {
    case JSON_OBJECT:
        buffer_add_char(out, '{');
        json_object_foreach ((json_t *)json, key, member) {
            json_add_key(out, slice_of(key));
            json_print(out, member);
        }
        buffer_add_char(out, '}');
        break;
    case JSON_ARRAY:
        buffer_add_char(out, '[');
        json_array_foreach (json, index, member) {
            json_add_comma(out);
            json_print(out, member);
        }
        buffer_add_char(out, ']');
        break;
    case JSON_STRING:
        json_add_string(out, text_of(json));
        break;
    case JSON_INTEGER:
        integer_print(out, json_integer_value(json));
        break;
    case JSON_REAL:
        float_print(out, json_real_value(json));
        break;
    default:
        buffer_add(out, json_is_null(json)   ? S("null")
                        : json_is_true(json) ? S("true")
                                             : S("false"));
    }
}
