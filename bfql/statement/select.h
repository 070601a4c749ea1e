/* select.h: the statement that finds objects. All that it makes lives as long as its view. */
#pragma once
#include "bfql/execute/facet.h"
#include "bfql/statement/rows.h"
#include "bfql/statement/where.h"

enum { NO_LIMIT = -1 };

/* Zeroed, but for a limit of NO_LIMIT, it gives every object with all its tags. */
struct select_statement {
    struct where where;
    struct slice_list patterns; /* The tags to show; all of them if `items` is NULL. */
    struct slice_list order_by;
    struct slice_list facets;
    int64_t facet_limit; /* With facets: from 1 to FACET_MAX_VALUES. */
    int64_t limit;       /* Up to PAGE_MAX_OBJECTS, or NO_LIMIT. */
    struct slice after;  /* A cursor, if it is not empty. */
    bool count;
    bool explain;
};

/* For `explain`: a stage that follows the matching. */
struct stage {
    const char *name;
    const char *index;
    uint64_t estimated_rows, actual_rows;
    int64_t nanoseconds;
};

struct tag_facet {
    const struct tag *tag;
    struct facet facet;
};

/* All that a select says besides its rows. It is known before the first of them. */
struct select_summary {
    uint64_t revision;
    bool has_count;
    uint64_t count;
    struct slice next;                     /* The cursor of the next page; empty on the last. */
    const struct tableql_reading *tableql; /* NULL for BFQL. */

    const struct tag_facet *facets; /* NULL unless they were asked for. */
    size_t facet_count;

    const struct step *plan; /* NULL without `explain`. */
    struct stage stages[2];
    size_t stage_count;
};

struct select;

/* Plans it, and finds the first page. The statement must last as long as the view. */
enum bq_status select_open(struct view *view, const struct select_statement *statement,
                           struct select **out);

const struct select_summary *select_summary(const struct select *select);

/* Every field that a row can have after its id, in order. */
enum bq_status select_columns(struct select *select, struct tag_list *out);

/* Sends the next rows, until the sink is full or they have `finished`. */
enum bq_status select_send(struct select *select, struct row_sink *sink, bool *finished);
