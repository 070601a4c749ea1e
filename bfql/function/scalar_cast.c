/* scalar_cast.c: the casts to the types that hold a number. string(x) is in scalar_text.c.
 * A value that cannot be read as the type gives no value, and never an error. */
#include <math.h>

#include "base/calendar.h"
#include "base/datetime.h"
#include "base/number.h"
#include "base/unicode.h"
#include "bfql/function/scalar.h"
#include "storage/model/term.h"

/* A boolean is 0 or 1, a duration is its seconds, and a datetime is its seconds since 1970. */
static struct value to_number(enum value_type from, struct value value, enum value_type to)
{
    if (to == TYPE_INTEGER)
        value.integer =
            from == TYPE_DATETIME ? floor_divide(value.integer, MICROSECONDS) : value.integer;
    else
        value.real = (double)value.integer / (from == TYPE_DATETIME ? MICROSECONDS : 1);
    return value;
}

static bool from_integer(int64_t number, enum value_type to, struct value *out)
{
    if (to == TYPE_DATETIME)
        return !__builtin_mul_overflow(number, MICROSECONDS, &out->integer);
    out->integer = to == TYPE_BOOLEAN ? number != 0 : number;
    return true;
}

static bool from_float(double number, enum value_type to, struct value *out)
{
    if (to == TYPE_BOOLEAN)
        return from_integer(number != 0, to, out);
    if (to != TYPE_DATETIME)
        return float_to_integer(number, &out->integer);
    /* The fraction is scaled by itself, so that a large number loses no microseconds. */
    double whole, fraction = modf(number, &whole);
    return float_to_integer(whole, &out->integer) && from_integer(out->integer, to, out) &&
           !__builtin_add_overflow(out->integer, llround(fraction * MICROSECONDS), &out->integer);
}

/* The result may lie outside the range of its type. */
static bool convert(enum value_type from, struct value value, enum value_type to, struct value *out)
{
    if (from == TYPE_TERM) {
        struct term term = term_unpack(value, NULL);
        if (!term_scalar(&term, &from, &value)) {
            from = TYPE_STRING;
            value.text = term.text;
        }
    }
    if (type_holds_text(from)) {
        struct error ignored;
        return value_parse(to, unicode_trim(value.text), NULL, out, &ignored) == BQ_OK;
    }
    if (from == to) {
        *out = value;
        return true;
    }
    if (type_holds_real(from))
        return isfinite(value.real) && from_float(value.real, to, out);
    if (type_is(to, TRAIT_NUMERIC)) {
        *out = to_number(from, value, to);
        return true;
    }
    return from == TYPE_INTEGER && from_integer(value.integer, to, out);
}

static enum bq_status cast_values(struct kernel_run *run)
{
    enum value_type from = run->call->arguments[0].type, to = run->call->type;
    for (size_t i = 0; i < run->count; i++) {
        struct value value = {0};
        if (!convert(from, kernel_value(run, 0, i), to, &value) || !value_is_in_range(to, value)) {
            value = (struct value){0};
            kernel_no_value(run, i);
        }
        if (type_holds_real(to))
            ((double *)run->results)[i] = value.real;
        else
            ((int64_t *)run->results)[i] = value.integer;
    }
    return BQ_OK;
}

/* A cast's type is the one that its row gives to wildcards. */
enum bq_status check_cast(struct call *call)
{
    enum value_type from = call->arguments[0].type, to = call->function->wildcard_type;
    if (from == TYPE_BINARY)
        return call_refuse_binary(call, 0);
    if (from == TYPE_INTEGER && to == TYPE_FLOAT)
        call->arguments[0].type = TYPE_FLOAT;
    return call_accept(call, to, call->arguments[0].type == to ? kernel_copy : cast_values);
}
