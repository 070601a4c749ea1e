/* parser.c: reads a request with llhttp, and refuses what llhttp lets through although a proxy in
 * front might frame it differently. A head is gathered whole before llhttp sees it, so each of its
 * parts arrives as one slice. */
#include "server/http/internal.h"

enum { MAX_HEADERS = 100, TLS_HANDSHAKE = 0x16 };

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

/* Checks what lies between the pieces of a chunked body's data, up to `end`. Chunk extensions and
 * trailers count toward no other limit, and llhttp lets CR or LF stand alone in them. */
static void check_framing(struct call *call, const char *end)
{
    for (const char *at = call->framing_start; at < end; at++) {
        if (call->framing_ends_in_cr != (*at == '\n'))
            call->framing_fault = "a line among its chunks does not end with CR LF";
        call->framing_ends_in_cr = *at == '\r';
        call->framing_size++;
    }
    if (call->framing_size > call->connection->server->settings->max_header_bytes)
        call->framing_fault = "its chunk extensions or trailers are too long";
}

static int on_body(llhttp_t *parser, const char *bytes, size_t size)
{
    struct call *call = call_of_parser(parser);
    if (!size)
        return HPE_OK;
    check_framing(call, bytes);
    call->framing_start = bytes + size;
    call->framing_size = 0;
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

/* Takes the line without its LF. A line that passes gives llhttp at most one header, which is all
 * that parse_head makes room for. */
static enum bq_status check_line(struct slice line, bool is_first, struct error *err)
{
    if (!line.size || line.data[line.size - 1] != '\r')
        return malformed(err, "a line ends with LF alone, not CR LF");
    line.size--;
    if (memchr(line.data, '\r', line.size))
        return malformed(err, "a line holds a CR alone");
    if (is_first || !line.size)
        return BQ_OK;
    if (line.data[0] == ' ' || line.data[0] == '\t')
        return malformed(err, "a header is folded onto a second line");
    struct slice name, value;
    if (!slice_split(line, ':', &name, &value) || !name.size || slice_trim(name).size != name.size)
        return malformed(err, "a header does not start with a name and then a colon");
    return BQ_OK;
}

/* Looks through the lines that have newly arrived for the blank one that ends the head. */
static enum bq_status scan_head(struct call *call, bool *whole, struct error *err)
{
    uint64_t limit = call->connection->server->settings->max_header_bytes;
    struct slice text = slice_head(call->connection->unread, limit);
    if (text.data[0] == TLS_HANDSHAKE) {
        malformed(err, "it starts like TLS");
        return error_hint(err, "This port does not speak TLS: use http://, not https://.");
    }
    if (text.data[0] < 'A' || text.data[0] > 'Z')
        return malformed(err, "it does not start with a method, in capitals");
    call->is_head = slice_starts_with(text, S("HEAD "));

    struct slice line, rest = slice_after(text, call->head_scanned);
    while (slice_split(rest, '\n', &line, &rest)) {
        TRY(check_line(line, call->head_lines == 0, err));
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

    /* llhttp treats what follows a CONNECT as a tunnel, so a body would pass for the next request.
     */
    if (call->parser.method == HTTP_CONNECT)
        call->keep_alive = false;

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

/* llhttp also takes RTSP/1.0 and ICE/1.0, and does not say which it saw. */
static bool names_http(struct slice head)
{
    struct slice line, rest;
    slice_split(head, '\r', &line, &rest);
    size_t version_size = strlen(" HTTP/1.1");
    return line.size > version_size &&
           slice_starts_with(slice_after(line, line.size - version_size), S(" HTTP/1."));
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

    llhttp_init(&call->parser, HTTP_REQUEST, &callbacks);
    TRY(run_llhttp(call, head, err));
    if (!names_http(head))
        return unsupported_version(call, err);
    shown->method = slice_of(llhttp_method_name(call->parser.method));
    call->is_http_1_0 = call->parser.http_minor == 0;

    TRY(read_target(call, err));
    TRY(join_repeated_headers(shown, err));
    TRY(read_framing(call, err));
    return read_expectation(call, err);
}

enum bq_status parse_body(struct call *call, struct error *err)
{
    struct slice *unread = &call->connection->unread;
    if (call->received || !unread->size)
        return BQ_OK;

    struct slice taken = *unread;
    call->framing_start = taken.data;
    TRY(run_llhttp(call, taken, err));
    if (call->received)
        taken.size = (size_t)(llhttp_get_error_pos(&call->parser) - taken.data);
    *unread = slice_after(*unread, taken.size);
    TRY(buffer_check(&call->intake.pending, err));

    if (call->shown.declared_length != HTTP_LENGTH_UNKNOWN)
        return BQ_OK;
    check_framing(call, taken.data + taken.size);
    if (call->framing_fault)
        return malformed(err, call->framing_fault);
    return intake_admit(call, call->shown.body.size, err);
}
