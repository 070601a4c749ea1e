/* select_stream.c: the NDJSON and CSV replies of /v1/select. Without a limit they go from page to
 * page by themselves, all in one view. */
#include "bfql/execute/execute.h"
#include "server/api/routes/select.h"
#include "server/formats/object_json.h"
#include "server/formats/rows_csv.h"

enum { PIECE_BYTES = 128 << 10, UNSORTED_PAGE = 8192 };

struct row_stream {
    struct select *select;
    struct page page; /* What is left of it. */
    struct csv_table table;
};

static enum bq_status next_page(struct row_stream *stream)
{
    struct select *select = stream->select;
    /* Each sorted page takes a pass over the matches, so there should be few of them. */
    size_t size = select->order.count ? PAGE_MAX_OBJECTS : UNSORTED_PAGE;
    return pager_next(select->pager, select->limit < 0 ? size : (size_t)select->limit,
                      &stream->page);
}

static enum bq_status produce(void *context, struct buffer *out, bool *finished)
{
    struct row_stream *stream = context;
    struct select *select = stream->select;
    struct page *page = &stream->page;
    if (!page->count && page->more)
        TRY(next_page(stream));
    for (size_t until = out->size + PIECE_BYTES; page->count && out->size < until;
         page->objects++, page->count--) {
        TRY(selection_read_ahead(select->selection, page->objects, page->count));
        if (select->format == SELECT_CSV) {
            TRY(csv_add_object(out, &stream->table, *page->objects));
        } else {
            TRY(json_add_object(out, select->view, select->selection, *page->objects));
            buffer_add_char(out, '\n');
        }
    }
    *finished = !page->count && !page->more;
    return buffer_check(out, &select->request->err);
}

static enum bq_status add_headers(struct row_stream *stream)
{
    struct select *select = stream->select;
    struct reply *reply = &select->request->reply;
    reply_add_revision(reply, select->view);
    if (select->count)
        reply_header(reply, "Buffquill-Count", "%ju", (uintmax_t)select->plan.matches->count);
    if (select->tableql)
        reply_header(reply, "Buffquill-Warnings", "%zu",
                     WARNINGS_KEPT - select->tableql->warnings.room);
    if (select->limit < 0 || !stream->page.more)
        return BQ_OK;
    struct buffer cursor = {0};
    enum bq_status status = pager_cursor(select->pager, &cursor);
    reply_add_header(reply, S("Buffquill-Next"), buffer_slice(&cursor));
    buffer_free(&cursor);
    stream->page.more = false;
    return status;
}

enum bq_status select_reply_stream(struct select *select)
{
    struct reply *reply = &select->request->reply;
    struct row_stream *stream = view_alloc(select->view, 1, sizeof *stream);
    if (!stream)
        return BQ_NO_MEMORY;
    *stream = (struct row_stream){select, .table = {select->view, .guard = select->guard}};
    if (select->count || (select->limit < 0 && select->order.count))
        TRY(plan_run(&select->plan));
    if (select->limit)
        TRY(next_page(stream));
    TRY(add_headers(stream));

    if (select->format == SELECT_CSV) {
        TRY(view_own_buffer(select->view, &stream->table.cell));
        TRY(selection_columns(select->selection, &stream->table.columns));
        csv_add_header(&reply->body, &stream->table);
    }
    return reply_start_stream(reply, (struct stream){produce, stream, -1});
}
