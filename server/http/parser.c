/* parser.c: reads a request with llhttp, and refuses what llhttp lets through although a proxy in
 * front might frame it differently. A head is gathered whole before llhttp sees it, so each of its
 * parts arrives as one slice. */
#include "server/http/internal.h"

enum {
    MAX_HEADERS = 100,
    BLANK_LINE = 0x0D0A0D0A, /* CR LF CR LF */
};

static struct call *call_of_parser(llhttp_t *parser)
{
    return OWNER_OF(parser, struct call, parser);
}

static int on_target(llhttp_t *parser, const char *text, size_t size)
{
    call_of_parser(parser)->target = (struct slice){text, size};
    return HPE_OK;
}

/* Fields that come after the body, as trailers, are dropped. */
static int on_header_name(llhttp_t *parser, const char *text, size_t size)
{
    struct call *call = call_of_parser(parser);
    if (!call->body_accepted)
        call->shown.headers[call->shown.header_count++] = (struct http_header){{text, size}, S("")};
    return HPE_OK;
}

static int on_header_value(llhttp_t *parser, const char *text, size_t size)
{
    struct call *call = call_of_parser(parser);
    struct slice value = slice_trim((struct slice){text, size});
    if (!call->body_accepted)
        call->shown.headers[call->shown.header_count - 1].value = value;
    return HPE_OK;
}

static int on_head_end(llhttp_t *parser)
{
    struct call *call = call_of_parser(parser);
    call->keep_alive = llhttp_should_keep_alive(parser);
    return HPE_OK;
}

static int on_body(llhttp_t *parser, const char *bytes, size_t size)
{
    struct call *call = call_of_parser(parser);
    buffer_append(&call->intake.pending, bytes, size);
    call->shown.body.size += size;
    return HPE_OK;
}

static int on_request_end(llhttp_t *parser)
{
    call_of_parser(parser)->received = true;
    return HPE_PAUSED;
}

static const llhttp_settings_t callbacks = {
    .on_url = on_target,
    .on_header_field = on_header_name,
    .on_header_value = on_header_value,
    .on_headers_complete = on_head_end,
    .on_body = on_body,
    .on_message_complete = on_request_end,
};

static enum bq_status malformed(struct error *err, const char *reason)
{
    return fail(err, BQ_INVALID_REQUEST, "The request is not valid HTTP/1.1: %s.", reason);
}

static enum bq_status unsupported_version(struct call *call, struct error *err)
{
    call->refusal_status = HTTP_STATUS_HTTP_VERSION_NOT_SUPPORTED;
    return fail(err, BQ_INVALID_REQUEST, "The server speaks only HTTP/1.1 and HTTP/1.0.");
}

static enum bq_status head_too_large(struct call *call, struct error *err)
{
    bool in_target = call->head_lines == 0;
    call->refusal_status =
        in_target ? HTTP_STATUS_URI_TOO_LONG : HTTP_STATUS_REQUEST_HEADER_FIELDS_TOO_LARGE;
    if (call->head_lines > MAX_HEADERS + 1)
        return fail(err, BQ_TOO_LARGE, "The request has more than %d headers.", MAX_HEADERS);
    error_set(err, BQ_TOO_LARGE, "The request's URL and headers are over the limit of %ju bytes.",
              (uintmax_t)call->connection->server->settings->max_header_bytes);
    return error_hint(err, "%s the server's max_header_bytes.",
                      in_target ? "Send a long query in the body of a POST, or raise" : "Raise");
}

/* Looks through the lines that have newly arrived for the blank one that ends the head. */
static enum bq_status scan_head(struct call *call, bool *whole, struct error *err)
{
    uint64_t limit = call->connection->server->settings->max_header_bytes;
    struct slice text = slice_head(call->connection->unread, limit);
    if (text.data[0] < 'A' || text.data[0] > 'Z') {
        malformed(err, "it does not start with a method");
        return error_hint(err, "This port does not speak TLS: use http://, not https://.");
    }
    struct slice line, rest = slice_after(text, call->head_scanned);
    while (slice_split(rest, '\n', &line, &rest)) {
        if (!line.size || line.data[line.size - 1] != '\r')
            return malformed(err, "a line ends with LF alone, not CR LF");
        if (line.data[0] == ' ' || line.data[0] == '\t')
            return malformed(err, "a header is folded onto a second line");
        call->head_scanned += line.size + 1;
        *whole = line.size == 1;
        if (*whole)
            return BQ_OK;
        if (++call->head_lines > MAX_HEADERS + 1)
            return head_too_large(call, err);
    }
    return text.size == limit ? head_too_large(call, err) : BQ_OK;
}

/* Copies the head to the arena. llhttp takes only ASCII in a URL, yet curl sends whatever was
 * typed, so other bytes of the first line are percent-encoded on the way. */
static bool keep_head(struct arena *arena, struct slice *head)
{
    struct slice line, rest;
    slice_split(*head, '\n', &line, &rest);
    size_t raw_count = 0;
    for (size_t i = 0; i < line.size; i++)
        raw_count += (unsigned char)line.data[i] >> 7;
    if (!raw_count)
        return arena_keep(arena, head);

    char *copy = arena_alloc(arena, head->size + 2 * raw_count);
    if (!copy)
        return false;
    size_t size = 0;
    for (size_t i = 0; i < head->size; i++) {
        unsigned char byte = (unsigned char)head->data[i];
        if (byte < 0x80 || i >= line.size) {
            copy[size++] = (char)byte;
            continue;
        }
        copy[size++] = '%';
        copy[size++] = "0123456789ABCDEF"[byte >> 4];
        copy[size++] = "0123456789ABCDEF"[byte & 15];
    }
    *head = (struct slice){copy, size};
    return true;
}

static struct http_header *find_header(struct http_header *headers, size_t count, struct slice name)
{
    for (size_t i = 0; i < count; i++)
        if (slice_equal_caseless(headers[i].name, name))
            return &headers[i];
    return NULL;
}

struct slice http_header(const struct http_call *call, struct slice name)
{
    const struct http_header *header = find_header(call->headers, call->header_count, name);
    return header ? header->value : (struct slice){0};
}

static bool join_value(struct arena *arena, struct slice *value, struct slice more)
{
    char *joined = arena_alloc(arena, value->size + 2 + more.size);
    if (!joined)
        return false;
    mempcpy(mempcpy(mempcpy(joined, value->data, value->size), ", ", 2), more.data, more.size);
    *value = (struct slice){joined, value->size + 2 + more.size};
    return true;
}

static enum bq_status join_repeated_headers(struct http_call *call, struct error *err)
{
    size_t count = 0;
    for (size_t i = 0; i < call->header_count; i++) {
        struct http_header header = call->headers[i];
        struct http_header *earlier = find_header(call->headers, count, header.name);
        if (!earlier)
            call->headers[count++] = header;
        else if (slice_equal_caseless(header.name, S("Host")))
            return malformed(err, "it has two Host headers");
        else if (!join_value(&call->arena, &earlier->value, header.value))
            return fail_no_memory(err);
    }
    call->header_count = count;
    return BQ_OK;
}

static enum bq_status read_target(struct call *call, struct error *err)
{
    struct slice path;
    if (memchr(call->target.data, '#', call->target.size)) {
        malformed(err, "its URL holds a #");
        return error_hint(err, "Write # as %%23.");
    }
    slice_split(call->target, '?', &path, &call->shown.query);

    /* A request that came through a proxy may still have scheme://host in front. */
    const char *scheme_end = path.data[0] == '/' ? NULL : memmem(path.data, path.size, "://", 3);
    if (scheme_end) {
        struct slice host, rest = slice_after(path, (size_t)(scheme_end - path.data) + 3);
        path = slice_split(rest, '/', &host, &path) ? slice_after(rest, host.size) : S("/");
    }
    call->shown.path = path;
    return BQ_OK;
}

static enum bq_status read_framing(struct call *call, struct error *err)
{
    struct http_call *shown = &call->shown;
    if (!call->is_http_1_0 && !http_header(shown, S("Host")).data)
        return malformed(err, "it has no Host header");

    struct slice coding = http_header(shown, S("Transfer-Encoding"));
    if (!coding.data) {
        uint64_t length = call->parser.content_length;
        shown->declared_length = length < INT64_MAX ? (int64_t)length : INT64_MAX;
        return BQ_OK;
    }
    if (http_header(shown, S("Content-Length")).data)
        return malformed(err, "it has both Content-Length and Transfer-Encoding");
    if (call->is_http_1_0)
        return malformed(err, "HTTP/1.0 has no Transfer-Encoding");
    if (!slice_equal_caseless(coding, S("chunked")) || !(call->parser.flags & F_CHUNKED))
        return malformed(err, "its Transfer-Encoding is not just \"chunked\"");
    shown->declared_length = HTTP_LENGTH_UNKNOWN;
    return BQ_OK;
}

static enum bq_status read_expectation(struct call *call, struct error *err)
{
    struct slice expected = http_header(&call->shown, S("Expect"));
    if (!expected.size || call->is_http_1_0)
        return BQ_OK;
    call->expects_continue = slice_equal_caseless(expected, S("100-continue"));
    if (call->expects_continue)
        return BQ_OK;
    call->refusal_status = HTTP_STATUS_EXPECTATION_FAILED;
    return fail(err, BQ_INVALID_REQUEST, "The only Expect that the server meets is 100-continue.");
}

static enum bq_status run_llhttp(struct call *call, struct slice text, struct error *err)
{
    switch (llhttp_execute(&call->parser, text.data, text.size)) {
    case HPE_OK:
    case HPE_PAUSED:
        return BQ_OK;
    case HPE_INVALID_URL:
    case HPE_INVALID_CONSTANT:
        malformed(err, llhttp_get_error_reason(&call->parser));
        return error_hint(err, "Percent-encode spaces and control characters in the URL.");
    default:
        return malformed(err, llhttp_get_error_reason(&call->parser));
    }
}

enum bq_status parse_head(struct call *call, bool *whole, struct error *err)
{
    TRY(scan_head(call, whole, err));
    if (!*whole)
        return BQ_OK;

    struct http_call *shown = &call->shown;
    struct slice *unread = &call->connection->unread;
    struct slice head = slice_head(*unread, call->head_scanned);
    *unread = slice_after(*unread, head.size);
    shown->headers = arena_alloc(&shown->arena, call->head_lines * sizeof *shown->headers);
    if (!shown->headers || !keep_head(&shown->arena, &head))
        return fail_no_memory(err);

    struct slice after_method;
    slice_split(head, ' ', &shown->method, &after_method);
    call->is_head = slice_equal(shown->method, S("HEAD"));

    llhttp_init(&call->parser, HTTP_REQUEST, &callbacks);
    TRY(run_llhttp(call, head, err));
    if (call->parser.http_major != 1)
        return unsupported_version(call, err);
    call->is_http_1_0 = call->parser.http_minor == 0;

    TRY(join_repeated_headers(shown, err));
    TRY(read_framing(call, err));
    TRY(read_target(call, err));
    return read_expectation(call, err);
}

/* Chunk extensions and trailers count toward no other limit, and llhttp lets LF alone end them. */
static enum bq_status check_chunks(struct call *call, struct slice taken, bool body_grew,
                                   struct error *err)
{
    call->framing_bytes = body_grew ? 0 : call->framing_bytes + taken.size;
    if (call->framing_bytes > call->connection->server->settings->max_header_bytes)
        return malformed(err, "its chunk extensions or trailers are too long");
    for (size_t i = taken.size > 4 ? taken.size - 4 : 0; i < taken.size; i++)
        call->last_bytes = call->last_bytes << 8 | (unsigned char)taken.data[i];
    if (call->received && call->last_bytes != BLANK_LINE)
        return malformed(err, "its last chunk does not end with CR LF");
    return BQ_OK;
}

enum bq_status parse_body(struct call *call, struct error *err)
{
    struct slice *unread = &call->connection->unread;
    if (call->received || !unread->size)
        return BQ_OK;

    uint64_t size_before = call->shown.body.size;
    struct slice taken = *unread;
    TRY(run_llhttp(call, taken, err));
    if (call->received)
        taken.size = (size_t)(llhttp_get_error_pos(&call->parser) - taken.data);
    *unread = slice_after(*unread, taken.size);
    TRY(buffer_check(&call->intake.pending, err));

    if (call->shown.declared_length != HTTP_LENGTH_UNKNOWN)
        return BQ_OK;
    TRY(check_chunks(call, taken, call->shown.body.size > size_before, err));
    return intake_admit(call, call->shown.body.size, err);
}
