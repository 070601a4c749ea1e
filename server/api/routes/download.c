#include "server/api/routes/download.h"

#include "base/ascii.h"
#include "base/number.h"
#include "storage/blob.h"

enum { AT_ONCE_BYTES = 64 << 10, PIECE_BYTES = 256 << 10 };

/* The bytes from `start` up to, but not including, `end`. */
struct span {
    uint64_t start, end;
};

struct download {
    struct request *request;
    struct binary binary;
    struct span rest;
};

/* One too large to count lies beyond the end of any value. */
static uint64_t position_of(struct slice digits)
{
    int64_t position;
    return integer_parse(digits, &position) ? (uint64_t)position : INT64_MAX;
}

/* False for a header to ignore: absent, malformed, in another unit, or with several ranges.
 * A range that misses the value comes out empty. */
static bool parse_range(struct slice header, uint64_t size, struct span *out)
{
    struct slice unit, rest;
    slice_split(header, '=', &unit, &rest);
    struct slice first = take_digits(&rest);
    bool has_dash = take_char(&rest, '-');
    struct slice last = take_digits(&rest);
    if (!slice_equal_caseless(unit, S("bytes")) || !has_dash || rest.size)
        return false;
    if (!first.size) {
        uint64_t count = position_of(last);
        *out = (struct span){count < size ? size - count : 0, size};
        return last.size && (size || !count); /* No range can spell the whole of an empty value. */
    }
    uint64_t start = position_of(first), end = position_of(last) + 1;
    *out = (struct span){start < size ? start : size, end < size ? end : size};
    return start < end;
}

static enum bq_status choose_span(struct request *request, uint64_t size, struct etag etag,
                                  struct span *out)
{
    struct reply *reply = &request->reply;
    if (!parse_range(request_header(request, "Range"), size, out) ||
        !etag_allows_range(request, etag)) {
        *out = (struct span){0, size};
        return BQ_OK;
    }
    if (out->start == out->end) {
        reply_header(reply, "Content-Range", "bytes */%ju", (uintmax_t)size);
        error_set(&request->err, BQ_RANGE_NOT_SATISFIABLE,
                  "The range holds none of the value's %ju bytes.", (uintmax_t)size);
        return error_hint(&request->err, "Positions count from 0.");
    }
    reply->status = 206;
    reply_header(reply, "Content-Range", "bytes %ju-%ju/%ju", (uintmax_t)out->start,
                 (uintmax_t)out->end - 1, (uintmax_t)size);
    return BQ_OK;
}

static enum bq_status produce_piece(void *context, struct buffer *out, bool *finished)
{
    struct download *download = context;
    struct request *request = download->request;
    struct span *rest = &download->rest;
    size_t size = rest->end - rest->start < PIECE_BYTES ? rest->end - rest->start : PIECE_BYTES;
    struct view *view;
    TRY(view_open(request->store, &request->caller, &request->deadline, &request->err, &view));
    enum bq_status status = blob_read(view, &download->binary, rest->start, size, out);
    view_close(view);
    rest->start += size;
    *finished = rest->start == rest->end;
    return status;
}

enum bq_status download_begin(struct request *request, struct view *view, struct binary binary,
                              struct etag etag)
{
    struct reply *reply = &request->reply;
    struct span span;
    TRY(choose_span(request, binary.size, etag, &span));
    if (!arena_keep(&request->arena, &binary.mime))
        return fail_no_memory(&request->err);
    reply->content_type = binary.mime.data;
    reply_add_header(reply, S("Accept-Ranges"), S("bytes"));

    uint64_t length = span.end - span.start;
    if (length <= AT_ONCE_BYTES)
        return blob_read(view, &binary, span.start, length, &reply->body);
    struct download *download = ARENA_NEW(&request->arena, struct download);
    if (!download)
        return fail_no_memory(&request->err);
    *download = (struct download){request, binary, span};
    reply->stream = (struct stream){produce_piece, download, (int64_t)length};
    request_close_view(request);
    return BQ_OK;
}
