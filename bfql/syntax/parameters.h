/* parameters.h: the values that a request gives for a query's `$names`. */
#pragma once
#include "bfql/syntax/syntax.h"

/* A string, a number or a boolean. It is small, since a list may hold a great many. */
struct argument {
    enum literal_kind kind;
    union {
        struct slice text;
        int64_t integer;
        double real;
    };
};

struct query_parameter {
    struct slice name;
    bool is_list;
    const struct argument *items; /* One, unless it is a list. */
    size_t count;

    /* Set if it holds what no query can take, as in "an object". That is an error only if used. */
    const char *unusable;
};

struct query_parameters {
    struct query_parameter *items;
    size_t count;
};

/* To be called once they are all there. Their names must differ. */
void parameters_sort(struct query_parameters parameters);

/* Makes a literal of `$name`, with a list's items in the arena. A failure has no position. */
enum bq_status parameters_find(struct query_parameters parameters, struct slice name,
                               struct arena *arena, struct literal *out, struct error *err);
