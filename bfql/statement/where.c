#include "bfql/statement/where.h"

#include "bfql/execute/run.h"

static enum bq_status plan_tableql(const struct where *where, struct plan *plan,
                                   struct tableql_reading **reading)
{
    struct error *err = view_error(plan->view);
    if (!where->namespace_name.size) {
        error_set(err, BQ_INVALID_REQUEST, "TableQL needs the field \"namespace\".");
        return error_hint(err, "Name the one whose tags are the fields, as in \"namespace\": "
                               "\"library\".");
    }
    if (reading && !(*reading = view_alloc(plan->view, 1, sizeof **reading)))
        return BQ_NO_MEMORY;
    struct tableql_query query = {where->query.text, where->namespace_name,
                                  where->query.max_regex_steps};
    return tableql_plan(&query, plan, reading ? *reading : NULL);
}

enum bq_status where_plan(const struct where *where, struct plan *plan,
                          struct tableql_reading **reading)
{
    if (reading)
        *reading = NULL;
    TRY(where->language == LANGUAGE_TABLEQL ? plan_tableql(where, plan, reading)
                                            : query_plan(&where->query, plan));
    return plan_run_subqueries(plan);
}
