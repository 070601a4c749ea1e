#include "bfql/statement/select.h"

#include <assert.h>

#include "base/number_map.h"
#include "bfql/execute/cursor.h"
#include "bfql/execute/run.h"
#include "bfql/statement/rows.h"

enum { UNSORTED_PAGE = 8192 };

struct select {
    struct result result;
    const struct select_statement *statement;
    struct where where; /* The statement's, but a cursor may have set its `now`. */
    struct shape shape;
    struct plan plan;
    struct order order;
    struct pager *pager;
    struct row_source rows;
    struct buffer cursor;
};

/* A query's own ORDER BY leads, and leaves order_by the ties. */
static enum bq_status plan_select(struct select *select)
{
    const struct select_statement *statement = select->statement;
    struct view *view = select->plan.view;
    struct tableql_reading *tableql;
    TRY(shape_open(view, &statement->shape, &select->where.query, &select->shape));
    TRY(order_open(view, &select->where.query, statement->order_by, statement->shape.compute,
                   &select->order));
    TRY(where_plan(&select->where, &select->plan, &tableql));
    select->result.summary.tableql = tableql;
    if (tableql && tableql->order_tag)
        TRY(order_lead_with(&select->order, tableql->order_tag, tableql->sorting));
    if (select->order.count) /* Sorting visits every match, which no budget allows for. */
        TRY(view_spend(view, UINT32_MAX));
    return BQ_OK;
}

static enum bq_status next_page(struct select *select)
{
    int64_t limit = select->statement->limit;
    /* Each sorted page takes a pass over the matches, so there should be few of them. */
    size_t size = select->order.count ? PAGE_MAX_OBJECTS : UNSORTED_PAGE;
    return pager_next(select->pager, limit == NO_LIMIT ? size : (size_t)limit, &select->rows.page);
}

/* With a limit, the rest is the client's to ask for. */
static enum bq_status make_cursor(struct select *select)
{
    if (select->statement->limit == NO_LIMIT || !select->rows.page.more)
        return BQ_OK;
    select->rows.page.more = false;
    TRY(view_own_buffer(select->plan.view, &select->cursor));
    TRY(pager_cursor(select->pager, &select->cursor));
    select->result.summary.next = buffer_slice(&select->cursor);
    return BQ_OK;
}

static enum bq_status compute_facets(struct select *select)
{
    struct view *view = select->plan.view;
    struct slice_list paths = select->statement->facets;
    struct number_map seen = {0};
    const struct tag **tags = view_alloc(view, paths.count, sizeof *tags);
    size_t count = 0;
    if (!tags)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < paths.count; i++) {
        TRY(tag_find(view, paths.items[i], &tags[count]));
        if (number_map_get(&seen, tags[count]->number))
            continue;
        if (!number_map_put(&seen, view_arena(view), tags[count++]->number, select))
            return fail_no_memory(view_error(view));
    }
    struct tag_facet *facets = view_alloc(view, count, sizeof *facets);
    if (!facets)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < count; i++) {
        facets[i].tag = tags[i];
        TRY(facet_compute(view, tags[i], select->plan.matches,
                          (size_t)select->statement->facet_limit, &facets[i].facet));
    }
    select->result.summary.facets = facets;
    select->result.summary.facet_count = count;
    return BQ_OK;
}

static enum bq_status explain(struct select *select, int64_t paging_ns, int64_t faceting_ns)
{
    struct result_summary *summary = &select->result.summary;
    uint64_t matches = select->plan.matches->count;
    summary->plan = select->plan.root;
    summary->stages[summary->stage_count++] =
        (struct stage){"page", select->order.count ? "top-k heap" : "object order",
                       (uint64_t)select->statement->limit, select->rows.page.count, paging_ns};
    if (select->statement->facets.count)
        summary->stages[summary->stage_count++] =
            (struct stage){"facets", "column scan", matches, matches, faceting_ns};
    return step_estimate(select->plan.root);
}

static enum bq_status list_columns(struct result *result, struct tag_list *out)
{
    return shape_columns(&OWNER_OF(result, struct select, result)->shape, out);
}

static enum bq_status send_rows(struct result *result, struct row_sink *sink, bool *finished)
{
    struct select *select = OWNER_OF(result, struct select, result);
    const struct page *page = &select->rows.page;
    if (!page->count && page->more)
        TRY(next_page(select));
    TRY(rows_send(&select->rows, sink));
    *finished = !page->count && !page->more;
    return BQ_OK;
}

static enum bq_status new_select(struct view *view, const struct select_statement *statement,
                                 int64_t now, struct select **out)
{
    struct select *select = *out = view_alloc(view, 1, sizeof *select);
    if (!select)
        return BQ_NO_MEMORY;
    select->result = (struct result){"objects", .columns = list_columns, .send = send_rows};
    select->statement = statement;
    select->where = statement->where;
    select->where.query.now = now;
    select->plan.view = view;
    select->plan.explain = statement->explain;
    select->rows.shape = &select->shape;
    return plan_select(select);
}

/* An order that reads the clock keeps the instant of its first page, so all is planned again. */
static enum bq_status start_select(struct view *view, const struct select_statement *statement,
                                   struct select **out)
{
    struct slice after = statement->after.size ? statement->after : (struct slice){0};
    int64_t now = statement->where.query.now;
    TRY(new_select(view, statement, now, out));
    if (after.data)
        TRY(cursor_read_now(&(*out)->order, after, &now));
    if (now != statement->where.query.now)
        TRY(new_select(view, statement, now, out));
    return pager_open(&(*out)->plan, &(*out)->order, after, &(*out)->pager);
}

enum bq_status select_open(struct view *view, const struct select_statement *statement,
                           struct result **out)
{
    assert(statement->limit >= NO_LIMIT && statement->limit <= PAGE_MAX_OBJECTS);
    struct select *select;
    TRY(start_select(view, statement, &select));
    *out = &select->result;

    bool sorts_many_pages = statement->limit == NO_LIMIT && select->order.count;
    if (statement->count || statement->facets.items || statement->explain || sorts_many_pages)
        TRY(plan_run(&select->plan));
    select->result.summary.revision = view_revision(view);
    select->result.summary.has_count = statement->count;
    select->result.summary.count = statement->count ? select->plan.matches->count : 0;

    int64_t matched_at = clock_monotonic_ns();
    if (statement->limit)
        TRY(next_page(select));
    int64_t paged_at = clock_monotonic_ns();
    TRY(make_cursor(select));
    if (statement->facets.items)
        TRY(compute_facets(select));
    return statement->explain
               ? explain(select, paged_at - matched_at, clock_monotonic_ns() - paged_at)
               : BQ_OK;
}
