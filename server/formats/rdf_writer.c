#include "server/formats/rdf_writer.h"

#include "base/ascii.h"
#include "base/intern.h"
#include "base/turtle_text.h"
#include "base/unicode.h"
#include "storage/namespace.h"

enum { PIECE_BYTES = 128 << 10, BINARY_PART_BYTES = 3 << 15 };

struct rdf_writer {
    struct graph *graph;
    bool has_graphs, is_terse;
    statement_source *source;
    void *context;
    struct statements *all;
    struct intern prefixes; /* Those that have been declared. */

    /* What the last statement had, where there was one. */
    const struct tag *tag;
    object_number subject;
    struct buffer graph_name, object;
    struct buffer spelling;

    const struct statement *unfinished; /* Its binary has been written up to `binary_done`. */
    uint64_t binary_done;
};

/* Only the names that every reader of Turtle takes. */
static bool is_plain_name(struct slice name, struct slice (*take)(struct slice *))
{
    struct slice rest = name;
    take(&rest);
    return !rest.size && text_is_ascii(name);
}

static enum bq_status add_iri(struct rdf_writer *writer, struct buffer *out, struct slice iri)
{
    struct slice prefix = {0}, local;
    if (writer->is_terse)
        TRY(graph_shorten(writer->graph, iri, &prefix, &local));
    if (prefix.data && intern_find(&writer->prefixes, prefix) &&
        is_plain_name(local, turtle_take_local)) {
        buffer_add(out, prefix);
        buffer_add_char(out, ':');
        buffer_add(out, local);
    } else {
        term_print(out, &(struct term){TERM_IRI, iri});
    }
    return BQ_OK;
}

static enum bq_status add_term(struct rdf_writer *writer, struct buffer *out,
                               const struct term *term)
{
    if (term->kind == TERM_IRI)
        return add_iri(writer, out, term->text);
    term_print(out, &(struct term){term->kind, term->text, term->language});
    if (!term->datatype.size)
        return BQ_OK;
    buffer_add(out, S("^^"));
    return add_iri(writer, out, term->datatype);
}

static enum bq_status declare(struct rdf_writer *writer, struct buffer *out, struct slice name)
{
    if (!is_plain_name(name, turtle_take_prefix) || (name.size && !ascii_is_letter(name.data[0])))
        return BQ_OK;
    bool added;
    if (!intern_add(&writer->prefixes, name, &added))
        return fail_no_memory(view_error(graph_view(writer->graph)));
    struct slice iri;
    TRY(graph_find_prefix(writer->graph, name, &iri));
    if (added)
        buffer_printf(out, "@prefix %.*s: <%.*s> .\n", SLICE_ARGS(name), SLICE_ARGS(iri));
    return BQ_OK;
}

static enum bq_status declare_prefixes(struct rdf_writer *writer, struct buffer *out)
{
    struct namespace_list namespaces;
    TRY(declare(writer, out, S("")));
    TRY(declare(writer, out, S("xsd")));
    TRY(namespace_list(graph_view(writer->graph), ALL_NAMES, &namespaces));
    for (size_t i = 0; i < namespaces.count; i++)
        TRY(declare(writer, out, namespaces.items[i].name));
    return BQ_OK;
}

/* Keeps a term's spelling in `last`, and says whether that was there already. */
static bool repeats(struct rdf_writer *writer, struct buffer *last, const struct term *term)
{
    struct buffer spelling = writer->spelling;
    spelling.size = 0;
    term_print(&spelling, term);
    writer->spelling = *last;
    *last = spelling;
    return slice_equal(buffer_slice(last), buffer_slice(&writer->spelling));
}

static void end_subject(struct rdf_writer *writer, struct buffer *out, bool leaves_graph)
{
    if (writer->is_terse && writer->tag)
        buffer_add(out, leaves_graph ? S(" .\n}\n") : S(" .\n"));
}

/* All that comes before the object. */
static enum bq_status add_lead(struct rdf_writer *writer, struct buffer *out,
                               const struct statement *statement)
{
    bool was_named = writer->graph_name.size > 0;
    bool same_graph = !writer->is_terse || !writer->has_graphs ||
                      repeats(writer, &writer->graph_name, &statement->graph);
    bool same_subject =
        writer->is_terse && same_graph && writer->tag && writer->subject == statement->source;
    if (same_subject && writer->tag == statement->tag) {
        buffer_add(out, S(", "));
        return BQ_OK;
    }
    if (same_subject) {
        buffer_add(out, S(" ;\n   "));
    } else {
        end_subject(writer, out, was_named && !same_graph);
        buffer_add(out, writer->is_terse ? S("\n") : S(""));
        if (!same_graph && statement->graph.kind != TERM_DEFAULT_GRAPH) {
            TRY(add_term(writer, out, &statement->graph));
            buffer_add(out, S(" {\n"));
        }
        TRY(add_term(writer, out, &statement->subject));
    }
    buffer_add_char(out, ' ');
    TRY(add_term(writer, out, &statement->predicate));
    buffer_add_char(out, ' ');
    return BQ_OK;
}

static void end_statement(const struct rdf_writer *writer, struct buffer *out,
                          const struct statement *statement)
{
    if (writer->is_terse)
        return;
    if (writer->has_graphs && statement->graph.kind != TERM_DEFAULT_GRAPH) {
        buffer_add_char(out, ' ');
        term_print(out, &statement->graph);
    }
    buffer_add(out, S(" .\n"));
}

static enum bq_status add_statement(struct rdf_writer *writer, struct buffer *out,
                                    const struct statement *statement)
{
    /* A term's copies in several graphs come one after another. */
    if (!writer->has_graphs && statement->tag->type == TYPE_TERM &&
        repeats(writer, &writer->object, &statement->object) && writer->tag == statement->tag &&
        writer->subject == statement->source)
        return BQ_OK;
    TRY(add_lead(writer, out, statement));
    writer->tag = statement->tag;
    writer->subject = statement->source;
    if (statement->tag->type == TYPE_BINARY) {
        buffer_add_char(out, '"');
        writer->unfinished = statement;
        writer->binary_done = 0;
        return BQ_OK;
    }
    TRY(add_term(writer, out, &statement->object));
    end_statement(writer, out, statement);
    return BQ_OK;
}

static enum bq_status continue_binary(struct rdf_writer *writer, struct buffer *out)
{
    const struct statement *statement = writer->unfinished;
    struct binary binary = binary_unpack(statement->value);
    uint64_t left = binary.size - writer->binary_done;
    size_t size = left < BINARY_PART_BYTES ? (size_t)left : BINARY_PART_BYTES;
    TRY(binary_add_base64(graph_view(writer->graph), &binary, writer->binary_done, size, out));
    writer->binary_done += size;
    if (size < left)
        return BQ_OK;
    writer->unfinished = NULL;
    buffer_add(out, S("\"^^"));
    TRY(add_iri(writer, out, statement->object.datatype));
    end_statement(writer, out, statement);
    return BQ_OK;
}

enum bq_status rdf_writer_produce(void *writer, struct buffer *out, bool *finished)
{
    struct rdf_writer *own = writer;
    size_t until = out->size + PIECE_BYTES;
    if (own->is_terse && !own->prefixes.count)
        TRY(declare_prefixes(own, out));
    for (*finished = false; !*finished && out->size < until && !out->failed;) {
        if (own->unfinished) {
            TRY(continue_binary(own, out));
            continue;
        }
        const struct statement *statement;
        TRY(own->source(own->context, &statement));
        *finished = !statement;
        if (statement)
            TRY(add_statement(own, out, statement));
        else
            end_subject(own, out, own->graph_name.size > 0);
    }
    out->failed |= own->spelling.failed || own->graph_name.failed || own->object.failed;
    return buffer_check(out, view_error(graph_view(own->graph)));
}

static enum bq_status next_of_all(void *cursor, const struct statement **out)
{
    return statements_next(cursor, out);
}

static void free_writer(void *argument)
{
    struct rdf_writer *writer = argument;
    statements_close(writer->all);
    intern_free(&writer->prefixes);
    buffer_free(&writer->graph_name);
    buffer_free(&writer->object);
    buffer_free(&writer->spelling);
}

enum bq_status rdf_writer_open(struct graph *graph, enum rdf_syntax syntax,
                               statement_source *source, void *context, struct rdf_writer **out)
{
    struct view *view = graph_view(graph);
    struct rdf_writer *writer = *out = view_alloc(view, 1, sizeof *writer);
    if (!writer || !arena_defer(view_arena(view), free_writer, writer))
        return fail_no_memory(view_error(view));
    *writer =
        (struct rdf_writer){graph, rdf_has_graphs(syntax), rdf_is_terse(syntax), source, context};
    if (source)
        return BQ_OK;
    TRY(statements_open(graph, &writer->all));
    writer->source = next_of_all;
    writer->context = writer->all;
    return statements_cover(writer->all, &(struct pattern){0}, 1);
}
