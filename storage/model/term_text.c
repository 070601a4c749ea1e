/* term_text.c: terms as N-Quads spells them. */
#include "base/ascii.h"
#include "base/turtle_text.h"
#include "base/unicode.h"
#include "storage/model/term.h"

static void print_iri(struct buffer *out, struct slice iri)
{
    buffer_add_char(out, '<');
    buffer_add(out, iri);
    buffer_add_char(out, '>');
}

void term_print(struct buffer *out, const struct term *term)
{
    if (term->kind == TERM_IRI) {
        print_iri(out, term->text);
    } else if (term->kind == TERM_BLANK) {
        buffer_add(out, S("_:"));
        buffer_add(out, term->text);
    } else if (term->kind == TERM_LITERAL) {
        turtle_add_string(out, term->text);
    }
    if (term->language.size) {
        buffer_add_char(out, '@');
        buffer_add(out, term->language);
    } else if (term->datatype.size) {
        buffer_add(out, S("^^"));
        print_iri(out, term->datatype);
    }
}

void term_value_print(struct buffer *out, struct value value)
{
    struct term graph, term = term_unpack(value, &graph);
    term_print(out, &term);
    if (graph.kind != TERM_DEFAULT_GRAPH)
        buffer_add_char(out, ' ');
    term_print(out, &graph);
}

/* Takes nothing where no term starts. */
static enum bq_status take_term(struct slice *rest, struct arena *arena, struct term *out,
                                struct error *err)
{
    *rest = slice_trim(*rest);
    if (slice_starts_with(*rest, S("<"))) {
        out->kind = TERM_IRI;
        return turtle_take_iri(rest, arena, &out->text, err);
    }
    if (slice_starts_with(*rest, S("_:"))) {
        *rest = slice_after(*rest, 2);
        *out = (struct term){TERM_BLANK, turtle_take_label(rest)};
        return BQ_OK;
    }
    if (!slice_starts_with(*rest, S("\"")))
        return BQ_OK;
    out->kind = TERM_LITERAL;
    TRY(turtle_take_string(rest, arena, &out->text, err));
    if (rest->size > 1 && ascii_is_letter(rest->data[1]) && take_char(rest, '@')) {
        out->language = turtle_take_language(rest);
    } else if (slice_starts_with(*rest, S("^^<")) && !slice_starts_with(*rest, S("^^<>"))) {
        *rest = slice_after(*rest, 2);
        return turtle_take_iri(rest, arena, &out->datatype, err);
    }
    return BQ_OK;
}

enum bq_status term_value_parse(struct slice text, struct arena *arena, struct value *out,
                                struct error *err)
{
    if (!utf8_is_valid(text))
        return fail(err, BQ_INVALID_VALUE, "The term is not valid UTF-8.");
    struct term term = {0}, graph = {0};
    struct slice rest = text;
    enum bq_status status = take_term(&rest, arena, &term, err);
    if (status == BQ_OK)
        status = take_term(&rest, arena, &graph, err);
    if (status != BQ_OK)
        return status == BQ_SYNTAX_ERROR ? (err->status = BQ_INVALID_VALUE) : status;
    if (term.kind != TERM_DEFAULT_GRAPH && !rest.size)
        return term_pack(term, graph, arena, out, err);
    error_set(err, BQ_INVALID_VALUE, "\"%.*s\" is not an RDF term.", SHOWN(text));
    return error_hint(err, "Write it as N-Quads does: <https://example.org/a>, _:b or \"chat\"@fr, "
                           "and then its graph if it has one.");
}
