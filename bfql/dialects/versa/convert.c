/* convert.c: from each type to each other, and from the graph's terms. */
#include <math.h>

#include "base/number.h"
#include "base/turtle_text.h"
#include "bfql/dialects/versa/value.h"
#include "storage/object.h"

struct versa_value versa_first(struct versa_value value)
{
    while (versa_is_collection(value) && value.size)
        value = value.items[0];
    return value;
}

bool versa_to_boolean(struct versa_value value)
{
    switch (value.type) {
    case VERSA_RESOURCE:
        return false;
    case VERSA_NUMBER:
        return value.number != 0;
    case VERSA_BOOLEAN:
        return value.truth;
    default:
        return value.size > 0;
    }
}

static bool is_space(char c)
{
    return c == ' ' || c == '\t' || c == '\n' || c == '\r';
}

static double number_of_text(struct slice text)
{
    while (text.size && is_space(text.data[0]))
        text = slice_after(text, 1);
    while (text.size && is_space(text.data[text.size - 1]))
        text.size--;
    double number;
    return float_parse(text, &number) ? number : NAN;
}

enum bq_status versa_to_number(struct versa *versa, struct versa_value value, double *out)
{
    value = versa_first(value);
    *out = value.type == VERSA_NUMBER     ? value.number
           : value.type == VERSA_STRING   ? number_of_text(versa_text(value))
           : value.type == VERSA_RESOURCE ? NAN
                                          : (double)versa_to_boolean(value);
    return versa_spend(versa, value.size / BYTES_IN_STEP);
}

enum bq_status versa_resource_text(struct versa *versa, node_number node, struct slice *out)
{
    struct slice id;
    TRY(node_id(versa->graph, node, &id));
    struct term term = term_of_id(id, &versa->name);
    *out = term.kind == TERM_BLANK ? id : term.text;
    return buffer_check(&versa->name, versa->err);
}

enum bq_status versa_read_ahead(struct versa *versa, const struct versa_value *items, size_t count)
{
    object_number objects[READ_AHEAD_OBJECTS], limit = view_object_limit(versa->view);
    size_t found = 0;
    for (size_t i = 0; i < count && i < READ_AHEAD_OBJECTS; i++)
        if (items[i].type == VERSA_RESOURCE && items[i].node < limit)
            objects[found++] = items[i].node;
    return found > 1 ? objects_read_ahead(versa->view, &id_tag, objects, found) : BQ_OK;
}

static enum bq_status text_of_number(struct versa *versa, double number, struct slice *out)
{
    if (!isfinite(number)) {
        *out = isnan(number) ? S("NaN") : number < 0 ? S("-Infinity") : S("Infinity");
        return BQ_OK;
    }
    buffer_clear(&versa->room);
    float_print_javascript(&versa->room, number);
    TRY(buffer_check(&versa->room, versa->err));
    *out = buffer_slice(&versa->room);
    return versa_keep(versa, out);
}

enum bq_status versa_to_text(struct versa *versa, struct versa_value value, struct slice *out)
{
    value = versa_first(value);
    switch (value.type) {
    case VERSA_RESOURCE:
        TRY(versa_resource_text(versa, value.node, out));
        return versa_keep(versa, out);
    case VERSA_NUMBER:
        return text_of_number(versa, value.number, out);
    case VERSA_BOOLEAN:
        *out = value.truth ? S("true") : S("false");
        return BQ_OK;
    default:
        *out = value.type == VERSA_STRING ? versa_text(value) : S("");
        return versa_spend(versa, out->size / BYTES_IN_STEP); /* Whoever asks will read it. */
    }
}

enum bq_status versa_resource_named(struct versa *versa, struct slice text, struct versa_value *out)
{
    TRY(versa_spend(versa, 1 + text.size / 4));
    buffer_clear(&versa->room);
    for (size_t i = 0; i < text.size; i++)
        (iri_bars_byte(text.data[i]) ? percent_add : buffer_add_char)(&versa->room, text.data[i]);
    TRY(buffer_check(&versa->room, versa->err));
    struct term term = term_iri(buffer_slice(&versa->room));
    *out = versa_resource(0);
    if (!iri_is_absolute(term.text)) {
        TRY(id_check(text, versa->err));
        return node_of_id(versa->graph, text, &out->node);
    }
    TRY(term_normalize(&term, view_arena(versa->view), versa->err));
    return node_of_term(versa->graph, &term, &out->node);
}

static enum bq_status to_resource(struct versa *versa, struct versa_value value,
                                  struct versa_value *out)
{
    *out = value = versa_first(value);
    if (value.type == VERSA_RESOURCE)
        return BQ_OK;
    struct slice text = S(VERSA_IRI "nil");
    if (!versa_is_collection(value))
        TRY(versa_to_text(versa, value, &text));
    return versa_resource_named(versa, text, out);
}

static enum bq_status to_collection(struct versa *versa, struct versa_value value,
                                    enum versa_type type, struct versa_value *out)
{
    if (value.type == VERSA_LIST && type == VERSA_SET)
        return versa_distinct(versa, value, out);
    *out = value;
    if (!versa_is_collection(value)) {
        size_t mark = versa_mark(versa);
        TRY(versa_push(versa, value));
        TRY(versa_pop_list(versa, mark, out));
    }
    out->type = (uint8_t)type;
    return BQ_OK;
}

enum bq_status versa_convert(struct versa *versa, struct versa_value value, enum versa_type type,
                             struct versa_value *out)
{
    struct slice text;
    switch (type) {
    case VERSA_RESOURCE:
        return to_resource(versa, value, out);
    case VERSA_STRING:
        TRY(versa_to_text(versa, value, &text));
        *out = versa_string(text);
        return BQ_OK;
    case VERSA_NUMBER:
        *out = versa_number(0);
        return versa_to_number(versa, value, &out->number);
    case VERSA_BOOLEAN:
        *out = versa_boolean(versa_to_boolean(value));
        return BQ_OK;
    default:
        return to_collection(versa, value, type, out);
    }
}

enum bq_status versa_of_term(struct versa *versa, const struct term *term, struct versa_value *out)
{
    if (term_is_node(term)) {
        *out = versa_resource(0);
        return node_of_term(versa->graph, term, &out->node);
    }
    enum value_type type;
    struct value value;
    bool is_scalar = term_scalar(term, &type, &value);
    if (is_scalar && type_is(type, TRAIT_NUMERIC))
        *out = versa_number(value_as_real(type, value));
    else if (is_scalar && type == TYPE_BOOLEAN)
        *out = versa_boolean(value.integer);
    else
        *out = versa_string(term->text);
    return BQ_OK;
}

enum bq_status versa_is_named(struct versa *versa, struct versa_value value, const char *iri,
                              bool *out)
{
    struct slice id = {0};
    if (value.type == VERSA_RESOURCE)
        TRY(node_id(versa->graph, value.node, &id));
    *out = slice_equal(id, slice_of(iri));
    return BQ_OK;
}
