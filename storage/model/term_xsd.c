/* term_xsd.c: reads the literals of XML Schema's datatypes as values. */
#include <math.h>

#include "base/ascii.h"
#include "base/datetime.h"
#include "base/number.h"
#include "storage/model/term.h"

/* Each of these reads a lexical form, and gives the value's type, or else TYPE_COUNT. */
typedef enum value_type scalar_read(struct slice text, struct value *out);

static enum value_type read_boolean(struct slice text, struct value *out)
{
    out->integer = slice_equal(text, S("true")) || slice_equal(text, S("1"));
    bool known = out->integer || slice_equal(text, S("false")) || slice_equal(text, S("0"));
    return known ? TYPE_BOOLEAN : TYPE_COUNT;
}

static enum value_type read_double(struct slice text, struct value *out)
{
    struct slice rest = text;
    bool negative = take_sign(&rest);
    out->real = negative ? -INFINITY : INFINITY;
    return slice_equal(rest, S("INF")) || float_parse(text, &out->real) ? TYPE_FLOAT : TYPE_COUNT;
}

static enum value_type read_decimal(struct slice text, struct value *out)
{
    if (integer_parse_exact(text, &out->integer))
        return TYPE_INTEGER;
    return float_parse(text, &out->real) ? TYPE_FLOAT : TYPE_COUNT;
}

static enum value_type read_integer(struct slice text, struct value *out)
{
    struct slice rest = text;
    take_sign(&rest);
    return take_digits(&rest).size && !rest.size ? read_decimal(text, out) : TYPE_COUNT;
}

static enum value_type read_instant(struct slice text, struct value *out)
{
    struct error ignored;
    return datetime_parse(text, &out->integer, &ignored) == BQ_OK ? TYPE_DATETIME : TYPE_COUNT;
}

/* A date stands for its midnight, in its own zone. */
static enum value_type read_date(struct slice text, struct value *out)
{
    struct slice date = slice_head(text, S("2020-09-24").size), midnight = S("T00:00:00");
    char whole[sizeof "2020-09-24T00:00:00+01:00"];
    if (text.size <= date.size || text.size + midnight.size > sizeof whole)
        return read_instant(text, out);
    char *end = mempcpy(mempcpy(whole, date.data, date.size), midnight.data, midnight.size);
    memcpy(end, text.data + date.size, text.size - date.size);
    return read_instant((struct slice){whole, text.size + midnight.size}, out);
}

static enum value_type read_duration(struct slice text, struct value *out)
{
    struct error ignored;
    bool is_iso = slice_starts_with(text, S("P")) || slice_starts_with(text, S("-P"));
    return is_iso && duration_parse(text, &out->integer, &ignored) == BQ_OK ? TYPE_DURATION
                                                                            : TYPE_COUNT;
}

static const struct {
    const char *name;
    scalar_read *read;
} scalars[] = {
    {"integer", read_integer},
    {"decimal", read_decimal},
    {"double", read_double},
    {"float", read_double},
    {"boolean", read_boolean},
    {"dateTime", read_instant},
    {"dateTimeStamp", read_instant},
    {"date", read_date},
    {"duration", read_duration},
    {"dayTimeDuration", read_duration},
    {"long", read_integer},
    {"int", read_integer},
    {"short", read_integer},
    {"byte", read_integer},
    {"unsignedLong", read_integer},
    {"unsignedInt", read_integer},
    {"unsignedShort", read_integer},
    {"unsignedByte", read_integer},
    {"positiveInteger", read_integer},
    {"negativeInteger", read_integer},
    {"nonPositiveInteger", read_integer},
    {"nonNegativeInteger", read_integer},
};

bool term_scalar(const struct term *term, enum value_type *type, struct value *out)
{
    if (!slice_starts_with(term->datatype, S(XSD_IRI)))
        return false;
    struct slice name = slice_after(term->datatype, S(XSD_IRI).size);
    for (size_t i = 0; i < COUNT_OF(scalars); i++) {
        if (slice_equal(name, slice_of(scalars[i].name))) {
            *type = scalars[i].read(term->text, out);
            return *type != TYPE_COUNT;
        }
    }
    return false;
}
