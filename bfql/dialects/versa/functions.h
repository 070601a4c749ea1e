/* functions.h: Versa's library. The table in functions.c says what each function takes. */
#pragma once
#include "bfql/dialects/versa/evaluate.h"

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

/* Both fail with BQ_SYNTAX_ERROR, and no position. */
enum bq_status versa_function_find(struct slice name, const struct versa_function **out,
                                   struct error *err);
enum bq_status versa_function_check_count(const struct versa_function *function, size_t count,
                                          struct error *err);

char versa_parameter(const struct versa_function *function, size_t index);

static inline int call_variant(const struct versa_call *call)
{
    return call->syntax->function->variant;
}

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

/* scalars.c */
enum { ROUND_DOWN, ROUND_UP, ROUND_NEAREST };
versa_run_function call_first, call_equal, call_order, call_logic, call_not, call_is_resource,
    call_sum, call_round;

/* lists.c */
enum { PART_HEAD, PART_REST, PART_TAIL, PART_SLICE };
versa_run_function call_collect, call_member, call_distribute, call_map, call_filter, call_union,
    call_sift, call_join, call_part, call_length;

/* The items for which this query, and those that follow it, all hold. */
enum bq_status versa_filter(struct versa *versa, struct versa_value list,
                            const struct versa_syntax *queries, struct versa_value *out);

/* sorting.c */
versa_run_function call_sort, call_sortq, call_extreme;

/* As sort() does with one argument. */
enum bq_status versa_sort(struct versa *versa, struct versa_value list, struct versa_value *out);

/* strings.c */
versa_run_function call_concat, call_starts_with, call_contains, call_split, call_substring,
    call_string_length, call_find_regex;

/* resources.c */
versa_run_function call_all, call_type, call_traverse, call_properties;
