/* query.h: turns BFQL into a plan. */
#pragma once
#include "bfql/plan/plan.h"
#include "bfql/syntax/parameters.h"

struct query {
    struct slice text; /* Without `data`, it matches every object. */
    struct query_parameters parameters;
    unsigned max_nesting;
    unsigned max_regex_steps;
};

/* Sets the plan's root. The query's text and parameters must last as long as the plan. */
enum bq_status query_plan(const struct query *query, struct plan *plan);
