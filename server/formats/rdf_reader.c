#include "server/formats/rdf_reader.h"

#include <serd/serd.h>
#include <stdio.h>

#include "base/intern.h"
#include "base/turtle_text.h"
#include "base/unicode.h"

enum {
    /* serd's memory grows with each line of N-Quads, so a new reader takes over after so many. */
    LINES_FOR_ONE_READER = 256,
    PREFIXES_MAX_BYTES = 16 << 20,
    STACK_MAX_BYTES = 1 << 20,
};

/* What must come next in N-Quads. See check_nquads_byte. */
enum awaited { AWAIT_ANYTHING, AWAIT_SUBJECT, AWAIT_SECOND_CARET, AWAIT_DATATYPE };

struct reader {
    const struct rdf_reading *reading;
    struct error *err;
    struct rdf_feed feed;
    enum bq_status status;
    uint64_t last_line; /* For the serd reader at hand. */
    bool finished;
    uintptr_t stack_top;
    enum awaited awaited;
    char last_byte; /* The one that serd was given last, or a space once there are no more. */

    struct buffer base;
    struct intern prefixes;    /* Each one's number is where its IRI starts in `prefix_iris`. */
    struct buffer prefix_iris; /* Each ends with a NUL. */
    struct buffer subject, predicate, object, datatype, graph;
};

static struct slice text_of(const SerdNode *node)
{
    return node && node->buf ? (struct slice){(const char *)node->buf, node->n_bytes} : S("");
}

/* Only the first failure counts. */
static SerdStatus report_status(struct reader *reader, enum bq_status status)
{
    reader->feed.held = 0;
    if (status != BQ_OK) {
        reader->status = status;
        error_at(reader->err, reader->feed.position);
    }
    return status == BQ_OK ? SERD_SUCCESS : SERD_ERR_BAD_ARG;
}

static bool has_failed(const struct reader *reader)
{
    return reader->status != BQ_OK || reader->feed.status != BQ_OK;
}

static enum bq_status refuse_syntax(struct reader *reader, struct slice reason)
{
    error_set(reader->err, BQ_SYNTAX_ERROR, "This is not valid %s: %.*s.",
              rdf_syntax_title(reader->reading->syntax), SLICE_ARGS(reason));
    return error_hint(reader->err, "Look just before this place, and check the format.");
}

/* Where N-Quads has no subject or no datatype, serd 0.32.4 tries again instead of stopping. It then
 * skips a word in silence, or loops at one byte and takes all memory. That loop calls none of our
 * functions, so the byte must be refused before serd acts on it. */
static enum bq_status check_nquads_byte(struct reader *reader, char byte)
{
    switch (reader->awaited) {
    case AWAIT_SUBJECT:
        if (byte == ' ' || byte == '\t' || byte == '\r' || byte == '\n')
            return BQ_OK;
        if (byte != '<' && byte != '_')
            return refuse_syntax(reader, S("a statement must start with <iri> or _:label"));
        break;
    case AWAIT_DATATYPE:
        if (byte != '<')
            return refuse_syntax(reader, S("^^ must be followed by <iri>"));
        break;
    default:
        if (byte == '^' && reader->feed.state == IN_SPACE) {
            reader->awaited =
                reader->awaited == AWAIT_SECOND_CARET ? AWAIT_DATATYPE : AWAIT_SECOND_CARET;
            return BQ_OK;
        }
    }
    reader->awaited = AWAIT_ANYTHING;
    return BQ_OK;
}

static size_t add_to_buffer(const void *bytes, size_t size, void *buffer)
{
    buffer_append(buffer, bytes, size);
    return size;
}

/* serd resolves only the `.` and `..` that start a relative IRI. */
static void remove_dot_segments(struct buffer *iri)
{
    SerdURI parts;
    serd_uri_parse(BUFFER_ITEMS(iri, uint8_t), &parts);
    if (!parts.path.len || parts.path.buf[0] != '/')
        return;
    char *start = iri->data + (parts.path.buf - BUFFER_ITEMS(iri, uint8_t)), *to = start;
    char *end = start + parts.path.len;
    for (char *from = start, *next; from < end; from = next) {
        next = memchr(from + 1, '/', (size_t)(end - from - 1));
        next = next ? next : end;
        struct slice segment = {from, (size_t)(next - from)};
        bool up = slice_equal(segment, S("/.."));
        while (up && to > start && *--to != '/')
            continue;
        if (up || slice_equal(segment, S("/.")))
            segment.size = next == end;
        memmove(to, from, segment.size);
        to += segment.size;
    }
    memmove(to, end, (size_t)(iri->data + iri->size - end));
    iri->size -= (size_t)(end - to);
}

static enum bq_status resolve(struct reader *reader, const SerdNode *node, struct buffer *room,
                              struct slice *out)
{
    *out = text_of(node);
    if (serd_uri_string_has_scheme(node->buf) || iri_is_absolute(*out))
        return BQ_OK;
    if (!reader->base.size) {
        error_set(reader->err, BQ_INVALID_VALUE, "The IRI <%.*s> is relative, and has no base.",
                  SHOWN(*out));
        return error_hint(reader->err, "Write it in full, or start a Turtle or TriG file with a "
                                       "line such as @base <https://example.org/> .");
    }
    SerdURI base, relative, whole;
    serd_uri_parse((const uint8_t *)reader->base.data, &base);
    serd_uri_parse(node->buf, &relative);
    serd_uri_resolve(&relative, &base, &whole);
    room->size = 0;
    serd_uri_serialise(&whole, add_to_buffer, room);
    buffer_add_char(room, '\0');
    TRY(buffer_check(room, reader->err));
    remove_dot_segments(room);
    *out = (struct slice){room->data, room->size - 1};
    return BQ_OK;
}

static enum bq_status expand(struct reader *reader, const SerdNode *node, struct buffer *room)
{
    struct slice name, local;
    bool is_name = slice_split(text_of(node), ':', &name, &local);
    const struct interned *prefix = is_name ? intern_find(&reader->prefixes, name) : NULL;
    if (!prefix) {
        error_set(reader->err, BQ_SYNTAX_ERROR, "There is no prefix \"%.*s\".", SHOWN(name));
        return error_hint(reader->err, "Declare it first: @prefix %.*s: <https://example.org/> .",
                          SHOWN(name));
    }
    buffer_add(room, slice_of(reader->prefix_iris.data + prefix->number));
    buffer_add(room, local);
    return BQ_OK;
}

static enum bq_status read_node(struct reader *reader, const SerdNode *node, struct buffer *room,
                                struct term *out)
{
    *out = (struct term){0};
    if (!node || node->type == SERD_NOTHING)
        return BQ_OK;
    *out = (struct term){node->type == SERD_LITERAL ? TERM_LITERAL
                         : node->type == SERD_BLANK ? TERM_BLANK
                                                    : TERM_IRI,
                         text_of(node)};
    if (node->type == SERD_LITERAL)
        return BQ_OK;
    if (node->type == SERD_URI)
        return resolve(reader, node, room, &out->text);
    room->size = 0;
    if (node->type == SERD_CURIE) {
        TRY(expand(reader, node, room));
    } else {
        buffer_add(room, reader->reading->label_prefix);
        buffer_add(room, out->text);
    }
    out->text = buffer_slice(room);
    return buffer_check(room, reader->err);
}

static enum bq_status visit_quad(struct reader *reader, const SerdNode *graph,
                                 const SerdNode *subject, const SerdNode *predicate,
                                 const SerdNode *object, const SerdNode *datatype,
                                 const SerdNode *language)
{
    struct rdf_quad quad;
    struct term type;
    TRY(read_node(reader, subject, &reader->subject, &quad.subject));
    TRY(read_node(reader, predicate, &reader->predicate, &quad.predicate));
    TRY(read_node(reader, object, &reader->object, &quad.object));
    TRY(read_node(reader, graph, &reader->graph, &quad.graph));
    TRY(read_node(reader, datatype, &reader->datatype, &type));
    if (!term_is_node(&quad.subject) || quad.predicate.kind != TERM_IRI)
        return fail(reader->err, BQ_SYNTAX_ERROR, "This statement lacks a subject or a predicate.");
    quad.object.datatype = type.text;
    quad.object.language = text_of(language);
    return reader->reading->visit_quad(reader->reading->context, &quad);
}

static SerdStatus on_statement(void *handle, SerdStatementFlags flags, const SerdNode *graph,
                               const SerdNode *subject, const SerdNode *predicate,
                               const SerdNode *object, const SerdNode *datatype,
                               const SerdNode *language)
{
    (void)flags;
    struct reader *reader = handle;
    if (has_failed(reader))
        return SERD_ERR_BAD_ARG;
    enum bq_status status =
        visit_quad(reader, graph, subject, predicate, object, datatype, language);
    if (status == BQ_OK && reader->reading->syntax == RDF_NQUADS) {
        /* serd reads one byte ahead, so it already holds the first byte after this statement. */
        reader->awaited = AWAIT_SUBJECT;
        status = check_nquads_byte(reader, reader->last_byte);
    }
    return report_status(reader, status);
}

/* Resolves and checks the IRI of a directive. */
static enum bq_status read_directive(struct reader *reader, const SerdNode *node, struct slice *out)
{
    TRY(resolve(reader, node, &reader->object, out));
    if (out->size <= IRI_MAX_BYTES && utf8_is_valid(*out) && iri_is_absolute(*out))
        return BQ_OK;
    return fail(reader->err, BQ_INVALID_VALUE, "<%.*s> is not an IRI of at most %d bytes.",
                SHOWN(*out), IRI_MAX_BYTES);
}

static enum bq_status set_base(struct reader *reader, const SerdNode *node)
{
    struct slice iri;
    TRY(read_directive(reader, node, &iri));
    reader->base.size = 0;
    buffer_add(&reader->base, iri);
    buffer_add_char(&reader->base, '\0');
    return buffer_check(&reader->base, reader->err);
}

static enum bq_status set_prefix(struct reader *reader, struct slice name, const SerdNode *node)
{
    struct slice iri;
    TRY(read_directive(reader, node, &iri));
    bool added;
    struct interned *prefix = intern_add(&reader->prefixes, name, &added);
    if (!prefix)
        return fail_no_memory(reader->err);
    if (!added && slice_equal(iri, slice_of(reader->prefix_iris.data + prefix->number)))
        return BQ_OK;
    if (reader->prefixes.count > RDF_MAX_PREFIXES ||
        reader->prefix_iris.size + reader->prefixes.entries.size > PREFIXES_MAX_BYTES)
        return fail(reader->err, BQ_TOO_LARGE,
                    "There are more than %d prefixes, or %d MiB of them.", RDF_MAX_PREFIXES,
                    PREFIXES_MAX_BYTES >> 20);
    prefix->number = (uint32_t)reader->prefix_iris.size;
    buffer_add(&reader->prefix_iris, iri);
    buffer_add_char(&reader->prefix_iris, '\0');
    TRY(buffer_check(&reader->prefix_iris, reader->err));
    return reader->reading->visit_prefix(reader->reading->context, name, iri);
}

static SerdStatus on_base(void *handle, const SerdNode *iri)
{
    return has_failed(handle) ? SERD_ERR_BAD_ARG : report_status(handle, set_base(handle, iri));
}

static SerdStatus on_prefix(void *handle, const SerdNode *name, const SerdNode *iri)
{
    return has_failed(handle) ? SERD_ERR_BAD_ARG
                              : report_status(handle, set_prefix(handle, text_of(name), iri));
}

static SerdStatus on_error(void *handle, const SerdError *error)
{
    if (has_failed(handle))
        return SERD_SUCCESS;
    char reason[200];
    va_list arguments;
    va_copy(arguments, *error->args);
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
    vsnprintf(reason, sizeof reason, error->fmt, arguments);
#pragma GCC diagnostic pop
    va_end(arguments);
    report_status(handle, refuse_syntax(handle, (struct slice){reason, strcspn(reason, "\n")}));
    return SERD_SUCCESS;
}

static bool stretch_is_over(const struct reader *reader)
{
    return reader->feed.at_line_start && reader->feed.position.line >= reader->last_line;
}

static size_t give_byte(void *out, size_t size, size_t count, void *handle)
{
    (void)size, (void)count;
    struct reader *reader = handle;
    /* The feed counts brackets, but this holds even where serd reads them differently. */
    if (reader->stack_top - (uintptr_t)__builtin_frame_address(0) > STACK_MAX_BYTES &&
        !has_failed(reader))
        report_status(reader,
                      fail(reader->err, BQ_TOO_LARGE, "Lists and blank nodes nest too deep."));
    reader->last_byte = ' ';
    *(char *)out = 0;
    if (reader->status != BQ_OK || stretch_is_over(reader))
        return 0;
    int byte = rdf_feed_next(&reader->feed);
    reader->finished = byte == FEED_END;
    if (reader->finished)
        return 0;
    if (reader->reading->syntax == RDF_NQUADS) {
        /* Comments become spaces, since serd may end one early and read the rest as a subject. */
        if (reader->feed.state == IN_COMMENT)
            byte = ' ';
        enum bq_status status = check_nquads_byte(reader, (char)byte);
        if (status != BQ_OK) {
            report_status(reader, status);
            return 0;
        }
    }
    *(char *)out = reader->last_byte = (char)byte;
    return 1;
}

static int never_fails(void *handle)
{
    (void)handle;
    return 0;
}

static enum bq_status read_stretch(struct reader *reader)
{
    static const SerdSyntax syntaxes[] = {[RDF_NQUADS] = SERD_NQUADS,
                                          [RDF_NTRIPLES] = SERD_NTRIPLES,
                                          [RDF_TURTLE] = SERD_TURTLE,
                                          [RDF_TRIG] = SERD_TRIG};
    enum rdf_syntax syntax = reader->reading->syntax;
    SerdReader *serd =
        serd_reader_new(syntaxes[syntax], reader, NULL, on_base, on_prefix, on_statement, NULL);
    if (!serd)
        return fail_no_memory(reader->err);
    serd_reader_set_strict(serd, true);
    serd_reader_set_error_sink(serd, on_error, reader);
    reader->awaited = AWAIT_SUBJECT;
    reader->last_line =
        rdf_is_terse(syntax) ? UINT64_MAX : reader->last_line + LINES_FOR_ONE_READER;
    SerdStatus outcome = serd_reader_read_source(serd, give_byte, never_fails, reader, NULL, 1);
    serd_reader_free(serd);
    /* serd may give up without a word, and lets a last line of N-Quads go unfinished. */
    bool read_all = (reader->finished || stretch_is_over(reader)) &&
                    (rdf_is_terse(syntax) || !reader->feed.held);
    if (!has_failed(reader) && (outcome > SERD_FAILURE || !read_all))
        report_status(reader, refuse_syntax(reader, S("unexpected character")));
    return reader->feed.status != BQ_OK ? reader->feed.status : reader->status;
}

enum bq_status rdf_read(const struct rdf_reading *reading, struct error *err)
{
    struct reader reader = {reading, err,
                            .feed = {reading->source, reading->context, err,
                                     rdf_is_terse(reading->syntax), reading->max_nesting},
                            .stack_top = (uintptr_t)__builtin_frame_address(0)};
    enum bq_status status = BQ_OK;
    while (status == BQ_OK && !reader.finished)
        status = read_stretch(&reader);
    struct buffer *buffers[] = {&reader.base,      &reader.prefix_iris, &reader.subject,
                                &reader.predicate, &reader.object,      &reader.datatype,
                                &reader.graph};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_free(buffers[i]);
    intern_free(&reader.prefixes);
    return status;
}
