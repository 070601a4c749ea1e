#include "bfql/expression/function.h"

#include "base/unicode.h"
#include "bfql/expression/scalar.h"

/* How many edits away a misspelt name may be. */
enum { NEAR = 2 };

#define WILDCARDS(type) .types_wildcards = true, .wildcard_type = (type)

/* clang-format off */
static const struct function functions[] = {
    {"+", "a + b", 2, 2, check_add, WILDCARDS(TYPE_FLOAT)},
    {"-", "a - b", 1, 2, check_subtract, WILDCARDS(TYPE_FLOAT)},
    {"*", "a * b", 2, 2, check_multiply, WILDCARDS(TYPE_FLOAT)},
    {"/", "a / b", 2, 2, check_divide, WILDCARDS(TYPE_FLOAT)},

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
