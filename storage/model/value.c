#include "storage/model/value.h"

#include "base/ascii.h"
#include "base/bytes.h"
#include "base/datetime.h"
#include "base/number.h"
#include "base/unicode.h"
#include "storage/model/term.h"

static enum bq_status refuse(struct slice text, const char *fault, const char *hint,
                             struct error *err)
{
    error_set(err, BQ_INVALID_VALUE, "\"%.*s\" %s.", SHOWN(text), fault);
    error_hint(err, "%s", hint);
    return BQ_INVALID_VALUE;
}

static enum bq_status check_utf8(struct slice text, const char *what, struct error *err)
{
    size_t valid = utf8_valid_size(text);
    if (valid == text.size)
        return BQ_OK;
    error_set(err, BQ_INVALID_VALUE, "The %s is not valid UTF-8, from byte %zu.", what, valid + 1);
    return error_hint(err, "Encode text as UTF-8.");
}

static bool any_character(struct slice text, bool (*test)(int32_t point))
{
    for (size_t at = 0; at < text.size;)
        if (test(text.data[at] & 0x80 ? utf8_next(text, &at) : text.data[at++]))
            return true;
    return false;
}

/* Only speeds things up: it spares most ids a look at each character. */
static bool is_printable_ascii(struct slice text)
{
    unsigned char unprintable = 0;
    for (size_t i = 0; i < text.size; i++)
        unprintable |= text.data[i] < ' ' || text.data[i] > '~';
    return !unprintable;
}

enum bq_status id_check(struct slice id, struct error *err)
{
    if (!id.size || id.size > ID_MAX_BYTES) {
        error_set(err, BQ_INVALID_VALUE, "The id is %s.", id.size ? "too long" : "empty");
        return error_hint(err, "An id is 1 to %d bytes of UTF-8.", ID_MAX_BYTES);
    }
    if (!is_printable_ascii(id)) {
        TRY(check_utf8(id, "id", err));
        if (any_character(id, unicode_is_control))
            return refuse(id, "cannot be an id, because it has a control character",
                          "Remove any tab, line break or other control character.", err);
    }
    if (slice_equal(id, S(".")) || slice_equal(id, S("..")))
        return refuse(id, "cannot be an id", "A URL cannot name it, so choose another.", err);
    if (slice_starts_with(id, S(OBJECT_IRI_PREFIX)))
        return refuse(id, "cannot be an id, because " OBJECT_IRI_PREFIX " is reserved",
                      "Use the id that follows that prefix.", err);
    return BQ_OK;
}

static enum bq_status parse_link(struct slice text, struct value *out, struct error *err)
{
    TRY(id_check(text, err));
    out->text = text;
    return BQ_OK;
}

static enum bq_status parse_string(struct slice text, struct value *out, struct error *err)
{
    if (text.size > STRING_MAX_BYTES) {
        error_set(err, BQ_TOO_LARGE, "The text has %zu bytes, and the most is %d.", text.size,
                  STRING_MAX_BYTES);
        return error_hint(err, "Keep anything longer in a binary tag.");
    }
    TRY(check_utf8(text, "text", err));
    out->text = text;
    return BQ_OK;
}

static bool is_barred_from_urls(int32_t point)
{
    if (point > ' ' && point < 0x7F)
        return point == '"' || point == '<' || point == '>' || point == '\\';
    return unicode_is_control(point) || unicode_is_space(point);
}

static bool is_absolute_url(struct slice text)
{
    struct slice scheme, rest;
    if (!slice_split(text, ':', &scheme, &rest) || !scheme.size || !rest.size ||
        !ascii_is_letter(scheme.data[0]))
        return false;
    for (size_t i = 1; i < scheme.size; i++)
        if (!ascii_is_alnum_or(scheme.data[i], "+-."))
            return false;
    bool needs_host =
        slice_equal_caseless(scheme, S("http")) || slice_equal_caseless(scheme, S("https"));
    return !needs_host ||
           (slice_starts_with(rest, S("//")) && rest.size > 2 && !strchr("/?#:", rest.data[2]));
}

static enum bq_status parse_pointer(struct slice text, struct value *out, struct error *err)
{
    TRY(parse_string(text, out, err));
    if (!is_absolute_url(text))
        return refuse(text, "is not an absolute URL",
                      "Write all of it, from the scheme on, as in https://example.org/a.", err);
    if (slice_starts_with(text, S(OBJECT_IRI_PREFIX)))
        return refuse(text, "names an object of this store", "Put its id in a tag of type link.",
                      err);
    if (any_character(text, is_barred_from_urls))
        return refuse(text, "has a character that a URL cannot have",
                      "Percent-encode spaces (%20), control characters, \", <, > and \\.", err);
    return BQ_OK;
}

static enum bq_status parse_boolean(struct slice text, struct value *out, struct error *err)
{
    out->integer = slice_equal_caseless(text, S("true"));
    if (out->integer || slice_equal_caseless(text, S("false")))
        return BQ_OK;
    return refuse(text, "is not a boolean", "Write true or false.", err);
}

static enum bq_status parse_integer(struct slice text, struct value *out, struct error *err)
{
    if (integer_parse_exact(text, &out->integer))
        return BQ_OK;
    return refuse(text, "is not an integer of 64 bits",
                  "Write a whole number from -9223372036854775808 to 9223372036854775807.", err);
}

static enum bq_status parse_float(struct slice text, struct value *out, struct error *err)
{
    if (float_parse(text, &out->real))
        return BQ_OK;
    return refuse(text, "is not a finite number",
                  "Write a number such as 1.5 or -2e10, no larger than 1.79e308.", err);
}

static enum bq_status parse_datetime(struct slice text, struct value *out, struct error *err)
{
    return datetime_parse(text, &out->integer, err);
}

static enum bq_status parse_duration(struct slice text, struct value *out, struct error *err)
{
    return duration_parse(text, &out->integer, err);
}

static enum bq_status parse_binary(struct slice text, struct value *out, struct error *err)
{
    (void)out;
    return refuse(text, "is not a binary value",
                  "Send {\"mime\", \"base64\"}, or PUT the bytes to the value's own URL.", err);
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

enum member { HOLDS_INTEGER, HOLDS_REAL, HOLDS_TEXT };

/* clang-format off */
static const struct {
    const char *name;
    enum member member;
    enum json_form json;
    enum bq_status (*parse)(struct slice text, struct value *out, struct error *err);
    void (*print)(struct buffer *out, struct value value);
    const char *example;
} types[TYPE_COUNT] = {
    [TYPE_STRING] = {"string", HOLDS_TEXT, FORM_STRING, parse_string, print_text,
                     "\"Moby Dick\""},
    [TYPE_POINTER] = {"pointer", HOLDS_TEXT, FORM_STRING, parse_pointer, print_text,
                      "\"https://example.org/a\""},
    [TYPE_BOOLEAN] = {"boolean", HOLDS_INTEGER, FORM_BOOLEAN, parse_boolean, print_boolean,
                      "true"},
    [TYPE_INTEGER] = {"integer", HOLDS_INTEGER, FORM_INTEGER, parse_integer, print_integer,
                      "1234"},
    [TYPE_FLOAT] = {"float", HOLDS_REAL, FORM_REAL, parse_float, print_float,
                    "1.5"},
    [TYPE_DATETIME] = {"datetime", HOLDS_INTEGER, FORM_STRING, parse_datetime, print_datetime,
                       "\"2020-09-24T15:30:30Z\""},
    [TYPE_DURATION] = {"duration", HOLDS_INTEGER, FORM_QUANTITY, parse_duration, print_duration,
                       "\"12d\""},
    [TYPE_BINARY] = {"binary", HOLDS_TEXT, FORM_BLOB, parse_binary, print_mime,
                     "{\"mime\": \"text/plain\", \"base64\": \"aGk=\"}"},
    [TYPE_LINK] = {"link", HOLDS_TEXT, FORM_STRING, parse_link, print_text,
                   "\"herman-melville\""},
    [TYPE_TERM] = {"term", HOLDS_TEXT, FORM_TERM, NULL, term_value_print,
                   "{\"type\": \"literal\", \"value\": \"chat\", \"xml:lang\": \"fr\"}"},
};
/* clang-format on */

const char *type_name(enum value_type type)
{
    return types[type].name;
}

bool type_from_name(struct slice name, enum value_type *out)
{
    for (enum value_type type = 0; type < TYPE_COUNT; type++) {
        if (slice_equal(name, slice_of(types[type].name))) {
            *out = type;
            return true;
        }
    }
    return false;
}

bool type_holds_text(enum value_type type)
{
    return types[type].member == HOLDS_TEXT;
}

enum json_form type_json_form(enum value_type type)
{
    return types[type].json;
}

const char *type_json_example(enum value_type type)
{
    return types[type].example;
}

enum bq_status value_parse(enum value_type type, struct slice text, struct arena *arena,
                           struct value *out, struct error *err)
{
    return type == TYPE_TERM ? term_value_parse(text, arena, out, err)
                             : types[type].parse(text, out, err);
}

struct slice searched_text(enum value_type type, struct slice text)
{
    return type == TYPE_TERM ? term_packed_text(text) : text;
}

void value_print(struct buffer *out, enum value_type type, struct value value)
{
    types[type].print(out, value);
}

int value_compare(enum value_type type, struct value a, struct value b)
{
    if (types[type].member == HOLDS_TEXT)
        return slice_compare(a.text, b.text);
    if (types[type].member == HOLDS_REAL)
        return (a.real > b.real) - (a.real < b.real);
    return (a.integer > b.integer) - (a.integer < b.integer);
}

struct slice mime_essence(struct slice mime)
{
    struct slice essence, parameters;
    slice_split(mime, ';', &essence, &parameters);
    return slice_trim(essence);
}

bool mime_is_name(struct slice name)
{
    for (size_t i = 0; i < name.size; i++)
        if (!ascii_is_alnum_or(name.data[i], i ? "!#$&-^_.+" : ""))
            return false;
    return name.size > 0;
}

enum bq_status mime_check(struct slice mime, struct error *err)
{
    struct slice type, subtype;
    slice_split(mime_essence(mime), '/', &type, &subtype);
    if (mime_is_name(type) && mime_is_name(subtype) && mime.size <= MIME_MAX_BYTES &&
        is_printable_ascii(mime))
        return BQ_OK;
    return refuse(mime, "is not a MIME type",
                  "Write type/subtype, such as image/png, and any parameters, in at most 255 "
                  "characters of printable ASCII.",
                  err);
}

enum { PACKED_HEAD = SHA256_BYTES + sizeof(uint64_t) };

enum bq_status binary_pack(const struct binary *binary, struct arena *arena, struct value *out,
                           struct error *err)
{
    struct slice mime = slice_trim(binary->mime);
    TRY(mime_check(mime, err));
    char *packed = arena_alloc(arena, PACKED_HEAD + mime.size);
    if (!packed)
        return fail_no_memory(err);
    memcpy(packed, binary->sha256, SHA256_BYTES);
    store_u64(packed + SHA256_BYTES, binary->size);
    memcpy(packed + PACKED_HEAD, mime.data, mime.size);
    out->text = (struct slice){packed, PACKED_HEAD + mime.size};
    return BQ_OK;
}

struct binary binary_unpack(struct value value)
{
    struct binary binary = {.size = load_u64(value.text.data + SHA256_BYTES),
                            .mime = slice_after(value.text, PACKED_HEAD)};
    memcpy(binary.sha256, value.text.data, SHA256_BYTES);
    return binary;
}
