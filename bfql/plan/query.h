/* query.h: turns BFQL into a plan. */
#pragma once
#include "bfql/expression/scope.h"
#include "bfql/plan/plan.h"

/* Sets the plan's root. The query's text and parameters must last as long as the plan. */
enum bq_status query_plan(const struct query *query, struct plan *plan);
