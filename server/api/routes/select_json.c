/* select_json.c: the JSON reply of /v1/select. A large page is streamed like the other formats, so
 * that it takes little memory. */
#include "base/json_text.h"
#include "base/number.h"
#include "base/number_map.h"
#include "bfql/execute/execute.h"
#include "server/api/routes/select.h"
#include "server/formats/object_json.h"
#include "server/formats/problem.h"
#include "server/formats/report_json.h"
#include "server/formats/tableql_json.h"

enum { DEFAULT_LIMIT = 100, WHOLE_REPLY_BYTES = 4 << 20, PIECE_BYTES = 256 << 10 };

struct json_reply {
    struct select *select;
    struct page page; /* What is left of it. */
    bool started;
    struct buffer ending; /* All that follows the objects. */
};

static enum bq_status add_facets(struct select *select, struct buffer *out)
{
    struct number_map done = {0};
    buffer_add(out, S(",\"facets\":{"));
    for (size_t i = 0; i < select->facets.count; i++) {
        const struct tag *tag;
        TRY(tag_find(select->view, select->facets.items[i], &tag));
        if (number_map_get(&done, tag->number))
            continue;
        if (!number_map_put(&done, view_arena(select->view), tag->number, select))
            return fail_no_memory(&select->request->err);
        struct facet facet;
        TRY(facet_compute(select->view, tag, select->plan.matches, &facet));
        json_add_key(out, tag->path);
        json_add_facet(out, &facet);
    }
    buffer_add_char(out, '}');
    return BQ_OK;
}

static enum bq_status add_plan(struct select *select, struct stage paging, struct stage faceting,
                               struct buffer *out)
{
    TRY(step_estimate(select->plan.root));
    buffer_add(out, S(",\"plan\":["));
    json_add_step(out, select->plan.root);
    json_add_stage(out, paging);
    if (select->facets.count)
        json_add_stage(out, faceting);
    buffer_add_char(out, ']');
    return BQ_OK;
}

static void add_reading(const struct tableql_reading *reading, bool explain, struct buffer *out)
{
    buffer_add(out, S(",\"warnings\":["));
    for (const struct warning *warning = reading->warnings.first; warning; warning = warning->next)
        problem_add_warning(out, &warning->error);
    buffer_add_char(out, ']');
    if (explain) {
        json_add_key(out, S("parsed"));
        json_add_tableql(out, &reading->syntax);
    }
}

/* Finds the page, and makes the ending. */
static enum bq_status prepare(struct json_reply *reply)
{
    struct select *select = reply->select;
    struct plan *plan = &select->plan;
    struct buffer *out = &reply->ending;
    size_t limit = select->limit < 0 ? DEFAULT_LIMIT : (size_t)select->limit;
    if (select->count || select->facets.items || plan->explain)
        TRY(plan_run(plan));
    int64_t matched_at = clock_monotonic_ns();
    if (limit)
        TRY(pager_next(select->pager, limit, &reply->page));
    int64_t paged_at = clock_monotonic_ns();

    buffer_add_char(out, ']');
    if (select->count) {
        json_add_key(out, S("count"));
        integer_print(out, (int64_t)plan->matches->count);
    }
    buffer_add(out, reply->page.more ? S(",\"next\":\"") : S(",\"next\":null"));
    if (reply->page.more) {
        TRY(pager_cursor(select->pager, out));
        buffer_add_char(out, '"');
    }
    json_add_key(out, S("revision"));
    integer_print(out, (int64_t)view_revision(select->view));
    if (select->tableql)
        add_reading(select->tableql, plan->explain, out);
    if (select->facets.items)
        TRY(add_facets(select, out));
    if (plan->explain) {
        struct stage paging = {"page", select->order.count ? "top-k heap" : "object order", limit,
                               reply->page.count, paged_at - matched_at};
        struct stage faceting = {"facets", "column scan", plan->matches->count,
                                 plan->matches->count, clock_monotonic_ns() - paged_at};
        TRY(add_plan(select, paging, faceting, out));
    }
    buffer_add(out, S("}\n"));
    return buffer_check(out, &select->request->err);
}

static enum bq_status add_objects(struct json_reply *reply, struct buffer *out, size_t until,
                                  bool *finished)
{
    struct page *page = &reply->page;
    for (; page->count && out->size < until; page->objects++, page->count--) {
        if (reply->started)
            buffer_add_char(out, ',');
        reply->started = true;
        TRY(selection_read_ahead(reply->select->selection, page->objects, page->count));
        TRY(json_add_object(out, reply->select->view, reply->select->selection, *page->objects));
    }
    *finished = !page->count;
    if (*finished)
        buffer_add(out, buffer_slice(&reply->ending));
    return buffer_check(out, &reply->select->request->err);
}

static enum bq_status produce(void *context, struct buffer *out, bool *finished)
{
    return add_objects(context, out, out->size + PIECE_BYTES, finished);
}

enum bq_status select_reply_json(struct select *select)
{
    struct json_reply *reply = view_alloc(select->view, 1, sizeof *reply);
    if (!reply)
        return BQ_NO_MEMORY;
    reply->select = select;
    TRY(view_own_buffer(select->view, &reply->ending));
    TRY(prepare(reply));

    struct buffer *out = &select->request->reply.body;
    bool finished;
    buffer_add(out, S("{\"objects\":["));
    TRY(add_objects(reply, out, WHOLE_REPLY_BYTES, &finished));
    if (!finished)
        select->request->reply.stream = (struct stream){produce, reply, -1};
    return BQ_OK;
}
