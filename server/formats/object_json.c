#include "server/formats/object_json.h"

#include <sodium.h>

#include "base/json_text.h"
#include "base/number.h"
#include "server/formats/term_json.h"

static void add_binary(struct buffer *out, struct binary binary)
{
    char hex[2 * SHA256_BYTES + 1];
    buffer_add(out, S("{\"mime\":"));
    json_add_string(out, binary.mime);
    buffer_add(out, S(",\"size\":"));
    integer_print(out, (int64_t)binary.size);
    buffer_add(out, S(",\"sha256\":\""));
    buffer_add(out, slice_of(sodium_bin2hex(hex, sizeof hex, binary.sha256, SHA256_BYTES)));
    buffer_add(out, S("\"}"));
}

void json_add_value(struct buffer *out, enum value_type type, struct value value)
{
    enum json_form form = type_json_form(type);
    if (form == FORM_BLOB) {
        add_binary(out, binary_unpack(value));
    } else if (form == FORM_TERM) {
        json_add_term(out, value);
    } else if (type_holds_text(type)) {
        json_add_string(out, value.text);
    } else if (form == FORM_STRING || form == FORM_QUANTITY) {
        buffer_add_char(out, '"');
        value_print(out, type, value);
        buffer_add_char(out, '"');
    } else {
        value_print(out, type, value);
    }
}

void json_add_values(struct buffer *out, const struct tag *tag, struct values values)
{
    if (!tag->many) {
        if (values.count)
            json_add_value(out, tag->type, values.items[0]);
        else
            buffer_add(out, S("null"));
        return;
    }
    buffer_add_char(out, '[');
    for (size_t i = 0; i < values.count; i++) {
        json_add_comma(out);
        json_add_value(out, tag->type, values.items[i]);
    }
    buffer_add_char(out, ']');
}

void json_add_tag(struct buffer *out, const struct tag *tag, struct values values)
{
    if (!values.count)
        return;
    /* A path has nothing to escape. */
    buffer_add(out, S(",\""));
    buffer_add(out, tag->path);
    buffer_add(out, S("\":"));
    json_add_values(out, tag, values);
}
