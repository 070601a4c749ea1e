/* The body of a history listing's cursor (bfql/execute/cursor_text.h) is
 *
 *   revision (8)   path's size (2)   path   id */
#include "server/api/routes/history_page.h"

#include <xxhash.h>

#include "base/bytes.h"
#include "base/number.h"
#include "bfql/execute/cursor_text.h"

enum {
    DEFAULT_LIMIT = 100,
    MAX_LIMIT = 100000,
    PAGE_MAX_BYTES = 16 << 20,
    PATH_SIZE_AT = 8,
    PATH_AT = 10,
};

static uint64_t seed_of(const struct history_page *page)
{
    return XXH64(page->listing.data, page->listing.size, view_epoch(page->view));
}

enum bq_status history_page_refuse_cursor(struct history_page *page)
{
    struct error *err = &page->request->err;
    error_set(err, BQ_INVALID_REQUEST, "The parameter after is not a cursor for this listing.");
    return error_hint(err, "Send a page's next unchanged, or start again without it. A restore "
                           "ends all cursors.");
}

static enum bq_status read_cursor(struct history_page *page, struct slice text)
{
    struct slice body;
    TRY(cursor_text_read(page->view, seed_of(page), text, &body));
    if (body.size < PATH_AT)
        return history_page_refuse_cursor(page);
    struct slice names = slice_after(body, PATH_AT);
    size_t path_size = load_u16(body.data + PATH_SIZE_AT);
    page->last = (struct history_place){load_u64(body.data), slice_head(names, path_size),
                                        slice_after(names, path_size)};
    return BQ_OK;
}

enum bq_status history_page_open(struct request *request, struct view *view, struct slice listing,
                                 struct history_page *out)
{
    *out = (struct history_page){request, view, listing, DEFAULT_LIMIT};
    TRY(request_number(request, "limit", MAX_LIMIT, &out->room));
    struct slice after = request_parameter(request, "after");
    return after.data ? read_cursor(out, after) : BQ_OK;
}

bool history_page_takes(struct history_page *page)
{
    page->more = !page->room || page->request->reply.body.size > PAGE_MAX_BYTES;
    page->room -= !page->more;
    return !page->more;
}

static enum bq_status write_cursor(struct history_page *page, struct buffer *out)
{
    const struct history_place *last = &page->last;
    size_t size = CURSOR_CHECK_SIZE + PATH_AT + last->path.size + last->id.size;
    char *bytes = view_alloc(page->view, size, 1);
    if (!bytes)
        return BQ_NO_MEMORY;
    char *body = bytes + CURSOR_CHECK_SIZE;
    store_u64(body, last->revision);
    store_u16(body + PATH_SIZE_AT, (uint16_t)last->path.size);
    if (last->path.size)
        memcpy(body + PATH_AT, last->path.data, last->path.size);
    if (last->id.size)
        memcpy(body + PATH_AT + last->path.size, last->id.data, last->id.size);
    buffer_add_char(out, '"');
    cursor_text_write(out, seed_of(page), bytes, size);
    buffer_add_char(out, '"');
    return BQ_OK;
}

enum bq_status history_page_close(struct history_page *page)
{
    struct reply *reply = &page->request->reply;
    buffer_add(&reply->body, S("],\"next\":"));
    if (page->more)
        TRY(write_cursor(page, &reply->body));
    else
        buffer_add(&reply->body, S("null"));
    buffer_add(&reply->body, S("}\n"));
    reply_add_revision(reply, page->view);
    return BQ_OK;
}

enum bq_status revision_in_path(struct request *request, struct view *view, uint64_t *out)
{
    struct error *err = &request->err;
    int64_t number;
    if (!integer_parse(request->path[0], &number) || number < 0) {
        error_set(err, BQ_INVALID_REQUEST, "The revision cannot be \"%.*s\".",
                  SHOWN(request->path[0]));
        return error_hint(err, "A revision is a whole number, such as 42.");
    }
    *out = (uint64_t)number;
    if (*out <= view_revision(view))
        return BQ_OK;
    return fail(err, BQ_NOT_FOUND, "There is no revision %ju yet; the latest is %ju.",
                (uintmax_t)*out, (uintmax_t)view_revision(view));
}
