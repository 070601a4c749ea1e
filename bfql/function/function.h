/* function.h: the functions and arithmetic operators of expressions. Each is one row of the table
 * in function.c.
 *
 * A scalar function has two parts. `check` runs once, when a query is planned: it looks at the
 * types of the arguments and chooses a kernel. The kernel runs on arrays of values. It never sees
 * an absent or a many-valued argument, because the evaluator lines the arguments up first. */
#pragma once
#include "storage/view.h"

/* An argument's values in a kernel. `step` is 0 for a constant, and 1 otherwise. */
struct kernel_input {
    const void *values; /* int64_t, double or struct slice, as the argument's type holds them. */
    size_t step;
};

struct kernel_run {
    const struct call *call;
    const struct kernel_input *inputs;
    size_t count;

    void *results; /* Room for `count` values of the call's type. */
    bool *absent;  /* All false at first. Set through kernel_no_value. */
    bool any_absent;

    struct arena *texts; /* See kernel_text. */
    size_t text_room;
    bool is_over_budget;
};

/* Errors go to the call's view, without a position. A result may point into an input's text. */
typedef enum bq_status kernel(struct kernel_run *run);

struct call_argument {
    /* `check` may change this to have the argument converted: an integer to a float, or a pointer,
     * a link or a term to its text as a string. A link that is left alone comes as its id too. */
    enum value_type type;
    bool is_constant; /* And it has a value, which is `value`. That is as `type` first was. */
    struct value value;
};

/* One use of a function in a query. It belongs to one thread, and lives as long as its view. */
struct call {
    const struct function *function;
    struct view *view;
    int64_t now; /* The request's one instant. */
    struct call_argument *arguments;
    size_t count; /* Within the function's bounds. */

    /* What `check` sets. */
    enum value_type type;
    kernel *kernel;
    void *state;    /* For the kernel, if it wants any. It may be written to. */
    size_t culprit; /* After a failure: the argument to point at, or `count` for the call itself. */
};

enum function_kind {
    FUNCTION_SCALAR,
    FUNCTION_FOLD,     /* See expression/fold.h. */
    FUNCTION_COALESCE, /* These three have code of their own in the compiler and the evaluator. */
    FUNCTION_IF,
    FUNCTION_REFERRERS,
};

enum fold_kind {
    FOLD_COUNT,
    FOLD_COUNT_DISTINCT,
    FOLD_SUM,
    FOLD_AVG,
    FOLD_MIN,
    FOLD_MAX,
    FOLD_STDDEV,
    FOLD_PERCENTILE,
};

enum { ANY_ARGUMENT_COUNT = 1000 };

struct function {
    const char *name;  /* In lower case; or an operator's sign. */
    const char *usage; /* For hints, as in "round(x[, digits])". */
    size_t min_arguments, max_arguments;
    enum bq_status (*check)(struct call *call);

    /* A wildcard that is an argument takes this type, where TYPE_FLOAT stands for all numbers.
     * Without `types_wildcards` it needs a cast. */
    bool types_wildcards;
    enum value_type wildcard_type;

    bool reads_clock; /* Its value changes with no write, so a watch cannot follow it. */
    enum function_kind kind;
    enum fold_kind fold;
};

/* Ignores case. Gives NULL if there is none. */
const struct function *function_find(struct slice name);

/* The function whose name is nearest to a misspelt one, or NULL. */
const struct function *function_near(struct slice name);

/* For `check`: fails with BQ_TYPE_MISMATCH at an argument. `wanted` is such as "a number". */
enum bq_status call_refuse(struct call *call, size_t argument, const char *wanted);

static inline int64_t kernel_integer(const struct kernel_run *run, size_t input, size_t i)
{
    return ((const int64_t *)run->inputs[input].values)[i * run->inputs[input].step];
}

static inline double kernel_real(const struct kernel_run *run, size_t input, size_t i)
{
    return ((const double *)run->inputs[input].values)[i * run->inputs[input].step];
}

static inline struct slice kernel_slice(const struct kernel_run *run, size_t input, size_t i)
{
    return ((const struct slice *)run->inputs[input].values)[i * run->inputs[input].step];
}

static inline void kernel_no_value(struct kernel_run *run, size_t i)
{
    run->absent[i] = run->any_absent = true;
}

/* Room for a text that a kernel makes, which lasts as long as its results. It fails with
 * BQ_TOO_LARGE past STRING_MAX_BYTES, and sets `is_over_budget` past `text_room`, so that the
 * evaluator tries again with fewer objects. It also looks at the deadline now and then. */
enum bq_status kernel_text(struct kernel_run *run, size_t size, char **out);
