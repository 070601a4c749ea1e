#include "storage/model/type.h"

#include <assert.h>
#include <float.h>

#include "base/ascii.h"
#include "base/datetime.h"
#include "base/number.h"
#include "base/turtle_text.h"
#include "storage/model/tag_shape.h"
#include "storage/model/term.h"

_Static_assert(TYPE_COUNT <= 32, "a set of types is an unsigned int");

const struct tag id_tag = {.number = TAG_IDS, .type = TYPE_STRING, .path = {"id", 2}};

static enum bq_status parse_string(struct slice text, struct arena *arena, struct value *out,
                                   struct error *err)
{
    (void)arena;
    out->text = text;
    return string_check(text, err);
}

static enum bq_status parse_pointer(struct slice text, struct arena *arena, struct value *out,
                                    struct error *err)
{
    (void)arena;
    out->text = text;
    return pointer_check(text, err);
}

static enum bq_status parse_link(struct slice text, struct arena *arena, struct value *out,
                                 struct error *err)
{
    (void)arena;
    out->text = text;
    return id_check(text, err);
}

static enum bq_status parse_boolean(struct slice text, struct arena *arena, struct value *out,
                                    struct error *err)
{
    (void)arena;
    out->integer = slice_equal_caseless(text, S("true"));
    if (out->integer || slice_equal_caseless(text, S("false")))
        return BQ_OK;
    return value_refuse(text, "is not a boolean", "Write true or false.", err);
}

static enum bq_status parse_integer(struct slice text, struct arena *arena, struct value *out,
                                    struct error *err)
{
    (void)arena;
    if (integer_parse_exact(text, &out->integer))
        return BQ_OK;
    return value_refuse(text, "is not an integer of 64 bits",
                        "Write a whole number from -9223372036854775808 to 9223372036854775807.",
                        err);
}

static enum bq_status parse_float(struct slice text, struct arena *arena, struct value *out,
                                  struct error *err)
{
    (void)arena;
    if (float_parse(text, &out->real))
        return BQ_OK;
    return value_refuse(text, "is not a finite number",
                        "Write a number such as 1.5 or -2e10, no larger than 1.79e308.", err);
}

static enum bq_status parse_datetime(struct slice text, struct arena *arena, struct value *out,
                                     struct error *err)
{
    (void)arena;
    return datetime_parse(text, &out->integer, err);
}

static enum bq_status parse_duration(struct slice text, struct arena *arena, struct value *out,
                                     struct error *err)
{
    (void)arena;
    return duration_parse(text, &out->integer, err);
}

static enum bq_status parse_binary(struct slice text, struct arena *arena, struct value *out,
                                   struct error *err)
{
    (void)arena;
    (void)out;
    return value_refuse(text, "is not a binary value",
                        "Send {\"mime\", \"base64\"}, or PUT the bytes to the value's own URL.",
                        err);
}

static void print_text(struct buffer *out, struct value value)
{
    buffer_add(out, value.text);
}

static void print_boolean(struct buffer *out, struct value value)
{
    buffer_add(out, value.integer ? S("true") : S("false"));
}

static void print_integer(struct buffer *out, struct value value)
{
    integer_print(out, value.integer);
}

static void print_float(struct buffer *out, struct value value)
{
    float_print(out, value.real);
}

static void print_datetime(struct buffer *out, struct value value)
{
    datetime_print(out, value.integer);
}

static void print_duration(struct buffer *out, struct value value)
{
    duration_print(out, value.integer);
}

static void print_mime(struct buffer *out, struct value value)
{
    buffer_add(out, binary_unpack(value).mime);
}

static struct term string_to_term(struct value value, struct buffer *room)
{
    (void)room;
    return (struct term){TERM_LITERAL, value.text};
}

/* A URL may hold a few characters that an IRI may not, so those are percent-encoded. */
static struct term pointer_to_term(struct value value, struct buffer *room)
{
    struct slice url = value.text;
    if (iri_is_absolute(url))
        return term_iri(url);
    for (size_t i = 0; i < url.size; i++) {
        if (iri_bars_byte(url.data[i]))
            percent_add(room, url.data[i]);
        else
            buffer_add_char(room, url.data[i]);
    }
    return term_iri(buffer_slice(room));
}

/* XML Schema wants ISO 8601, where the plain spelling is 12d or 360s. */
static struct term duration_to_term(struct value value, struct buffer *room)
{
    enum { DAY_SECONDS = 86400 };
    uintmax_t size = value.integer < 0 ? -(uintmax_t)value.integer : (uintmax_t)value.integer;
    const char *sign = value.integer < 0 ? "-" : "";
    if (size && size % DAY_SECONDS == 0)
        buffer_printf(room, "%sP%juD", sign, size / DAY_SECONDS);
    else
        buffer_printf(room, "%sPT%juS", sign, size);
    return (struct term){TERM_LITERAL, buffer_slice(room),
                         .datatype = type_datatype(TYPE_DURATION)};
}

static struct term link_to_term(struct value value, struct buffer *room)
{
    return term_of_id(value.text, room);
}

static struct term packed_to_term(struct value value, struct buffer *room)
{
    (void)room;
    return term_unpack(value, NULL);
}

#define USUAL_TRAITS (TRAIT_SORTABLE | TRAIT_EQUATABLE | TRAIT_MANY)

/* clang-format off */
const struct type type_table[TYPE_COUNT] = {
    [TYPE_STRING] = {
        .name = "string", .family = TYPE_STRING,
        .member = HOLDS_TEXT, .layout = LAYOUT_TEXT,
        .traits = USUAL_TRAITS | TRAIT_SEARCHABLE | TRAIT_UNTRIMMED | TRAIT_LITERAL |
                  TRAIT_IN_TERMS,
        .parse = parse_string, .print = print_text,
        .to_term = string_to_term,
        .json = FORM_STRING, .json_example = "\"Moby Dick\"",
        .query_example = "is \"some text\"",
    },
    [TYPE_POINTER] = {
        .name = "pointer", .family = TYPE_STRING,
        .member = HOLDS_TEXT, .layout = LAYOUT_TEXT,
        .traits = USUAL_TRAITS | TRAIT_SEARCHABLE | TRAIT_NODE,
        .parse = parse_pointer, .print = print_text,
        .to_term = pointer_to_term,
        .json = FORM_STRING, .json_example = "\"https://example.org/a\"",
        .query_example = "is \"https://example.org/\"",
    },
    [TYPE_BOOLEAN] = {
        .name = "boolean", .family = TYPE_BOOLEAN,
        .member = HOLDS_INTEGER, .layout = LAYOUT_INTEGER,
        .traits = USUAL_TRAITS | TRAIT_LITERAL | TRAIT_IN_TERMS,
        .min = {.integer = 0}, .max = {.integer = 1},
        .parse = parse_boolean, .print = print_boolean,
        .datatype = XSD_IRI "boolean",
        .json = FORM_BOOLEAN, .json_example = "true",
        .query_example = "is true",
    },
    [TYPE_INTEGER] = {
        .name = "integer", .family = TYPE_INTEGER,
        .member = HOLDS_INTEGER, .layout = LAYOUT_INTEGER,
        .traits = USUAL_TRAITS | TRAIT_QUANTITY | TRAIT_NUMERIC | TRAIT_LITERAL | TRAIT_IN_TERMS,
        .min = {.integer = INT64_MIN}, .max = {.integer = INT64_MAX},
        .parse = parse_integer, .print = print_integer,
        .datatype = XSD_IRI "integer",
        .json = FORM_INTEGER, .json_example = "1234",
        .query_example = "= 42",
    },
    [TYPE_FLOAT] = {
        .name = "float", .family = TYPE_INTEGER,
        .member = HOLDS_REAL, .layout = LAYOUT_FLOAT,
        .traits = USUAL_TRAITS | TRAIT_QUANTITY | TRAIT_NUMERIC | TRAIT_LITERAL | TRAIT_IN_TERMS,
        .min = {.real = -DBL_MAX}, .max = {.real = DBL_MAX},
        .parse = parse_float, .print = print_float,
        .datatype = XSD_IRI "double",
        .json = FORM_REAL, .json_example = "1.5",
        .query_example = ">= 1.5",
    },
    [TYPE_DATETIME] = {
        .name = "datetime", .family = TYPE_DATETIME,
        .member = HOLDS_INTEGER, .layout = LAYOUT_INTEGER,
        .traits = USUAL_TRAITS | TRAIT_QUANTITY | TRAIT_LITERAL | TRAIT_IN_TERMS,
        .min = {.integer = FIRST_INSTANT}, .max = {.integer = LAST_INSTANT},
        .parse = parse_datetime, .print = print_datetime,
        .datatype = XSD_IRI "dateTime",
        .json = FORM_STRING, .json_example = "\"2020-09-24T15:30:30Z\"",
        .query_example = ">= 2020-09-24 or 2020-09-24T15:30:30Z, without quotes",
    },
    [TYPE_DURATION] = {
        .name = "duration", .family = TYPE_DURATION,
        .member = HOLDS_INTEGER, .layout = LAYOUT_INTEGER,
        .traits = USUAL_TRAITS | TRAIT_QUANTITY | TRAIT_LITERAL | TRAIT_IN_TERMS,
        .min = {.integer = INT64_MIN}, .max = {.integer = INT64_MAX},
        .parse = parse_duration, .print = print_duration,
        .datatype = XSD_IRI "duration", .to_term = duration_to_term,
        .json = FORM_QUANTITY, .json_example = "\"12d\"",
        .query_example = "<= 12d or 360s",
    },
    [TYPE_BINARY] = {
        .name = "binary", .family = TYPE_BINARY,
        .member = HOLDS_TEXT, .layout = LAYOUT_TEXT,
        .traits = TRAIT_PACKED | TRAIT_LITERAL,
        .parse = parse_binary, .print = print_mime,
        .datatype = XSD_IRI "base64Binary",
        .json = FORM_BLOB,
        .json_example = "{\"mime\": \"text/plain\", \"base64\": \"aGk=\"}",
        .query_example = "is mime:image/png",
    },
    [TYPE_LINK] = {
        .name = "link", .family = TYPE_STRING,
        .member = HOLDS_TEXT, .layout = LAYOUT_INTEGER, /* The target's object number. */
        .traits = USUAL_TRAITS | TRAIT_UNTRIMMED | TRAIT_NODE,
        .parse = parse_link, .print = print_text,
        .to_term = link_to_term,
        .json = FORM_STRING, .json_example = "\"herman-melville\"",
        .query_example = "is \"an-id\"",
    },
    [TYPE_TERM] = {
        .name = "term", .family = TYPE_TERM,
        .member = HOLDS_TEXT, .layout = LAYOUT_TEXT,
        .traits = USUAL_TRAITS | TRAIT_SEARCHABLE | TRAIT_PACKED | TRAIT_NODE | TRAIT_LITERAL,
        .parse = term_value_parse, .print = term_value_print,
        .searched = term_packed_text, .to_term = packed_to_term,
        .json = FORM_TERM,
        .json_example = "{\"type\": \"literal\", \"value\": \"chat\", \"xml:lang\": \"fr\"}",
        .query_example = "is \"some text\" or >= 42",
    },
};
/* clang-format on */

bool type_from_name(struct slice name, enum value_type *out)
{
    for (enum value_type type = 0; type < TYPE_COUNT; type++) {
        if (slice_equal(name, slice_of(type_name(type)))) {
            *out = type;
            return true;
        }
    }
    return false;
}

unsigned types_with(unsigned traits)
{
    unsigned types = 0;
    for (enum value_type type = 0; type < TYPE_COUNT; type++)
        if (type_is(type, traits))
            types |= 1U << type;
    return types;
}

struct slice type_datatype(enum value_type type)
{
    return type_table[type].datatype ? slice_of(type_table[type].datatype) : S("");
}

enum bq_status value_parse(enum value_type type, struct slice text, struct arena *arena,
                           struct value *out, struct error *err)
{
    return type_table[type].parse(text, arena, out, err);
}

void value_print(struct buffer *out, enum value_type type, struct value value)
{
    type_table[type].print(out, value);
}

int value_compare(enum value_type type, struct value a, struct value b)
{
    if (type_holds_text(type))
        return slice_compare(a.text, b.text);
    if (type_holds_real(type))
        return (a.real > b.real) - (a.real < b.real);
    return (a.integer > b.integer) - (a.integer < b.integer);
}

bool value_is_in_range(enum value_type type, struct value value)
{
    const struct type *row = type_row(type);
    assert(row->member != HOLDS_TEXT);
    if (row->member == HOLDS_REAL) /* Written so that NaN is out of range. */
        return value.real >= row->min.real && value.real <= row->max.real;
    return value.integer >= row->min.integer && value.integer <= row->max.integer;
}

struct term term_of_value(enum value_type type, struct value value, struct buffer *room)
{
    assert(type != TYPE_BINARY);
    room->size = 0;
    if (type_table[type].to_term)
        return type_table[type].to_term(value, room);
    value_print(room, type, value);
    return (struct term){TERM_LITERAL, buffer_slice(room), .datatype = type_datatype(type)};
}
