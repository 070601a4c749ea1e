/* query.h: turns TableQL into a plan, over the table whose fields are one namespace's tags. */
#pragma once
#include "bfql/dialects/tableql/syntax.h"
#include "bfql/execute/order.h"
#include "bfql/plan/plan.h"

struct tableql_query {
    struct slice text; /* Without `data`, it matches every row. */
    struct slice namespace_name;
    unsigned max_regex_steps;
};

/* What there is to say about a query besides its matches. It lives as long as the view. */
struct tableql_reading {
    struct tableql_syntax syntax;
    struct warnings warnings;
    const struct tag *order_tag; /* NULL where the query leaves the order alone. */
    struct sorting sorting;
};

/* Sets the plan's root. With a `reading` to fill in, mistakes in the query become warnings. With
 * NULL, each is an error, and so is a text without a condition. The query's texts must last as long
 * as the plan. */
enum bq_status tableql_plan(const struct tableql_query *query, struct plan *plan,
                            struct tableql_reading *reading);
