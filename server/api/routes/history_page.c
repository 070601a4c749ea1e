/* Under its base64 a cursor is
 *
 *   check (4)   revision (8)   path's size (2)   path   id
 *
 * where the check also covers the listing and the store's epoch. */
#include "server/api/routes/history_page.h"

#include <sodium.h>
#include <xxhash.h>

#include "base/bytes.h"
#include "base/number.h"

enum {
    DEFAULT_LIMIT = 100,
    MAX_LIMIT = 100000,
    PAGE_MAX_BYTES = 16 << 20,
    REVISION_AT = 4,
    PATH_SIZE_AT = 12,
    PATH_AT = 14,
    BASE64 = sodium_base64_VARIANT_URLSAFE_NO_PADDING,
};

static uint32_t check_of(const struct history_page *page, const char *cursor, size_t size)
{
    uint64_t seed = XXH64(page->listing.data, page->listing.size, view_epoch(page->view));
    return (uint32_t)XXH64(cursor + REVISION_AT, size - REVISION_AT, seed);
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
    char *bytes = view_alloc(page->view, text.size, 1);
    if (!bytes)
        return BQ_NO_MEMORY;
    size_t size;
    if (sodium_base642bin((unsigned char *)bytes, text.size, text.data, text.size, NULL, &size,
                          NULL, BASE64) != 0 ||
        size < PATH_AT || load_u32(bytes) != check_of(page, bytes, size))
        return history_page_refuse_cursor(page);
    struct slice names = {bytes + PATH_AT, size - PATH_AT};
    size_t path_size = load_u16(bytes + PATH_SIZE_AT);
    page->last = (struct bookmark){load_u64(bytes + REVISION_AT), slice_head(names, path_size),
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
    const struct bookmark *last = &page->last;
    size_t size = PATH_AT + last->path.size + last->id.size;
    size_t spelled = sodium_base64_encoded_len(size, BASE64);
    char *bytes = view_alloc(page->view, size, 1);
    buffer_add_char(out, '"');
    char *text = buffer_extend(out, spelled);
    if (!bytes || !text)
        return fail_no_memory(&page->request->err);
    store_u64(bytes + REVISION_AT, last->revision);
    store_u16(bytes + PATH_SIZE_AT, (uint16_t)last->path.size);
    if (last->path.size)
        memcpy(bytes + PATH_AT, last->path.data, last->path.size);
    if (last->id.size)
        memcpy(bytes + PATH_AT + last->path.size, last->id.data, last->id.size);
    store_u32(bytes, check_of(page, bytes, size));
    sodium_bin2base64(text, spelled, (const unsigned char *)bytes, size, BASE64);
    text[spelled - 1] = '"';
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
