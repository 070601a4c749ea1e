/* where.h: which objects a statement is about, in either of the languages that select objects. */
#pragma once
#include "bfql/dialects/tableql/query.h"
#include "bfql/plan/query.h"

enum query_language { LANGUAGE_BFQL, LANGUAGE_TABLEQL };

/* What it points at must last as long as any plan that is made of it. */
struct where {
    enum query_language language;
    struct query query;
    struct slice namespace_name; /* For TableQL: whose tags are the fields. */
};

/* Sets the plan's root, and makes the plan ready to run. A slip in TableQL is an error unless there
 * is a `reading` to take its warning; for another language `*reading` comes out NULL. */
enum bq_status where_plan(const struct where *where, struct plan *plan,
                          struct tableql_reading **reading);
