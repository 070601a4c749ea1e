/* update.h: the statements that change every object which a query matches. The query sees the store
 * as the change has left it so far, and none of the statement's own edits. */
#pragma once
#include "bfql/statement/patch.h"
#include "bfql/statement/where.h"

enum { ANY_NUMBER = -1 };

/* Which objects to change. */
struct targets {
    struct where where;
    int64_t expect; /* Any other number of matches is BQ_CONFLICT; or ANY_NUMBER. */
};

struct update_statement {
    struct targets targets;
    struct patch patch;
};

struct delete_statement {
    struct targets targets;
    struct slice_list paths; /* Of the tags to remove. They may repeat. */
};

struct write_counts {
    uint64_t matched;
    uint64_t changed; /* The matches that are now different. */
};

enum bq_status update_run(struct update_statement *statement, struct change *change,
                          struct write_counts *out);
enum bq_status delete_run(const struct delete_statement *statement, struct change *change,
                          struct write_counts *out);
