/* query.h: turns BFQL into a plan. */
#pragma once
#include "bfql/plan/plan.h"
#include "bfql/syntax/syntax.h"

/* Fills in the kind and value of `$name`: a string, number or boolean, or a list of those in the
 * arena. It fails, without a position, if there is no such parameter. */
typedef enum bq_status parameter_lookup(const void *context, struct slice name, struct arena *arena,
                                        struct literal *out, struct error *err);

struct query {
    struct slice text; /* Without `data`, it matches every object. */
    parameter_lookup *parameter;
    const void *parameters;
    unsigned max_nesting;
    unsigned max_regex_steps;
};

/* Sets the plan's root. The query's text and parameters must last as long as the plan. */
enum bq_status query_plan(const struct query *query, struct plan *plan);
