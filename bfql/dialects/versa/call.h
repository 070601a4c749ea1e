/* call.h: what one of Versa's functions is, and how it reads the arguments of a call. */
#pragma once
#include "bfql/dialects/versa/syntax.h"
#include "bfql/dialects/versa/value.h"

struct versa_call {
    const struct versa_syntax *syntax;
    struct versa_value context;
    const struct versa_value *arguments; /* Converted as the parameters say. */
    size_t count;
};

typedef enum bq_status versa_run_function(struct versa *versa, const struct versa_call *call,
                                          struct versa_value *out);

enum {
    CONTEXT_FIRST = 1,   /* If it is one argument short, the context is the first. */
    REPEATS = 2,         /* The last parameter does. */
    MAY_IGNORE_CASE = 4, /* versa:ignore-case may follow the arguments. */
};

struct versa_function {
    const char *name;

    /* A letter for each, which says what the argument is converted to: a List, seT, Resource,
     * String, Number or Boolean; or that it stays any Value. A Query, and an Expression, are left
     * for the function to evaluate. */
    const char *parameters;
    size_t required;
    unsigned traits;
    versa_run_function *run;
    int variant; /* Tells apart the functions that share a `run`. */
};

/* The letter of the parameter that takes the argument at `index`. */
char versa_parameter(const struct versa_function *function, size_t index);

static inline int call_variant(const struct versa_call *call)
{
    return call->syntax->function->variant;
}

/* The tree of the argument at `index`, or NULL if there are not that many. */
const struct versa_syntax *call_syntax(const struct versa_call *call, size_t index);

/* Reads an argument that must be one of two resources, or absent, which means the first. Each is
 * given as `vsort:name` or `vtrav:name`; a first that has no name is NULL. */
enum bq_status call_choice(struct versa *versa, const struct versa_call *call, size_t index,
                           const char *first, const char *second, bool *is_second);

/* A number as an index from 0 through `size`. */
static inline size_t clamp_index(double number, size_t size)
{
    return number >= (double)size ? size : number > 0 ? (size_t)number : 0;
}
