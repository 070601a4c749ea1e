#include "bfql/function/function.h"

#include "base/unicode.h"
#include "bfql/function/scalar.h"

/* How many edits away a misspelt name may be. */
enum { NEAR = 2 };

#define WILDCARDS(type) .types_wildcards = true, .wildcard_type = (type)
#define FOLD(which) WILDCARDS(TYPE_FLOAT), .kind = FUNCTION_FOLD, .fold = (which)

/* clang-format off */
static const struct function functions[] = {
    {"+", "a + b", 2, 2, check_add, WILDCARDS(TYPE_FLOAT)},
    {"-", "a - b", 1, 2, check_subtract, WILDCARDS(TYPE_FLOAT)},
    {"*", "a * b", 2, 2, check_multiply, WILDCARDS(TYPE_FLOAT)},
    {"/", "a / b", 2, 2, check_divide, WILDCARDS(TYPE_FLOAT)},

    {"round", "round(x[, digits])", 1, 2, check_round, WILDCARDS(TYPE_FLOAT)},
    {"floor", "floor(x)", 1, 1, check_floor, WILDCARDS(TYPE_FLOAT)},
    {"ceil", "ceil(x)", 1, 1, check_ceil, WILDCARDS(TYPE_FLOAT)},
    {"abs", "abs(x)", 1, 1, check_abs, WILDCARDS(TYPE_FLOAT)},
    {"sqrt", "sqrt(x)", 1, 1, check_sqrt, WILDCARDS(TYPE_FLOAT)},
    {"ln", "ln(x)", 1, 1, check_ln, WILDCARDS(TYPE_FLOAT)},
    {"pow", "pow(x, exponent)", 2, 2, check_pow, WILDCARDS(TYPE_FLOAT)},
    {"distance", "distance(lat, lon, lat2, lon2)", 4, 4, check_distance},

    {"lower", "lower(x)", 1, 1, check_lower},
    {"upper", "upper(x)", 1, 1, check_upper},
    {"fold", "fold(x)", 1, 1, check_fold},
    {"trim", "trim(x)", 1, 1, check_trim},
    {"length", "length(x)", 1, 1, check_length},
    {"concat", "concat(a, b, ...)", 1, ANY_ARGUMENT_COUNT, check_concat},
    {"replace", "replace(x, old, new)", 3, 3, check_replace},
    {"substring", "substring(x, from[, length])", 2, 3, check_substring},

    {"now", "now()", 0, 0, check_now, .reads_clock = true},
    {"trunc", "trunc(x, unit[, zone])", 2, 3, check_trunc},
    {"extract", "extract(x, unit[, zone])", 2, 3, check_extract},

    {"integer", "integer(x)", 1, 1, check_cast, WILDCARDS(TYPE_INTEGER)},
    {"float", "float(x)", 1, 1, check_cast, WILDCARDS(TYPE_FLOAT)},
    {"string", "string(x)", 1, 1, check_concat, WILDCARDS(TYPE_STRING)},
    {"boolean", "boolean(x)", 1, 1, check_cast, WILDCARDS(TYPE_BOOLEAN)},
    {"datetime", "datetime(x)", 1, 1, check_cast, WILDCARDS(TYPE_DATETIME)},
    {"duration", "duration(x)", 1, 1, check_cast, WILDCARDS(TYPE_DURATION)},

    {"size", "size(x)", 1, 1, check_size},
    {"mime", "mime(x)", 1, 1, check_mime},
    {"me", "me()", 0, 0, check_me},

    {"count", "count(x)", 1, 1, FOLD(FOLD_COUNT)},
    {"count_distinct", "count_distinct(x)", 1, 1, FOLD(FOLD_COUNT_DISTINCT)},
    {"sum", "sum(x)", 1, 1, FOLD(FOLD_SUM)},
    {"avg", "avg(x)", 1, 1, FOLD(FOLD_AVG)},
    {"min", "min(x)", 1, 1, FOLD(FOLD_MIN)},
    {"max", "max(x)", 1, 1, FOLD(FOLD_MAX)},
    {"stddev", "stddev(x)", 1, 1, FOLD(FOLD_STDDEV)},
    {"median", "median(x)", 1, 1, FOLD(FOLD_PERCENTILE)},
    {"percentile", "percentile(x, 0.95)", 2, 2, FOLD(FOLD_PERCENTILE)},

    {"coalesce", "coalesce(a, b, ...)", 1, ANY_ARGUMENT_COUNT, .kind = FUNCTION_COALESCE},
    {"if", "if(condition, a[, b])", 2, 3, .kind = FUNCTION_IF},
    {"referrers", "referrers(link)", 1, 1, .kind = FUNCTION_REFERRERS},
};
/* clang-format on */

const struct function *function_find(struct slice name)
{
    for (size_t i = 0; i < COUNT_OF(functions); i++)
        if (slice_equal_caseless(name, slice_of(functions[i].name)))
            return &functions[i];
    return NULL;
}

const struct function *function_near(struct slice name)
{
    const struct function *nearest = NULL;
    unsigned shortest = NEAR + 1;
    for (size_t i = 0; i < COUNT_OF(functions); i++) {
        if (function_is_operator(&functions[i]))
            continue;
        struct slice known = slice_of(functions[i].name);
        unsigned distance = text_distance(name, known, NEAR);
        /* Any name of two letters is two edits from `ln`, so some of the name must be left. */
        if (distance < shortest && distance < known.size) {
            shortest = distance;
            nearest = &functions[i];
        }
    }
    return nearest;
}
