/* aggregate_plan.h: compiles all of an aggregate but its `where`. */
#pragma once
#include "bfql/execute/order.h"
#include "bfql/expression/group_scope.h"
#include "bfql/statement/aggregate.h"

struct aggregate_plan {
    struct group_scope groups;
    struct expression *having; /* Or NULL. */
    struct order order;        /* On groups. It ends with all the keys, so there are no ties. */
    bool reads_clock;
};

/* The plan and the statement must last as long as the view. */
enum bq_status aggregate_plan_build(struct view *view, const struct aggregate_statement *statement,
                                    struct aggregate_plan *out);
