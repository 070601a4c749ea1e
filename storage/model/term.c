/* A packed term is
 *
 *   rank (1)   [key (8)]   text   0   mark (1)   language or datatype   [space, mark (1), graph]
 *
 * Sorting the bytes thus sorts the terms: first by rank, then numbers and instants by their key,
 * and then by text. The first mark is @ for a language or ^ for a datatype. The second is _ for a
 * blank node or < for an IRI. The text may hold zero bytes, but nothing after it does, so the last
 * zero byte is where the text ends. */
#include "storage/model/term.h"

#include <assert.h>

#include "base/ascii.h"
#include "base/turtle_text.h"
#include "base/unicode.h"

/* The numbers are stored, and a term must keep its rank and key for good (docs/format.md). */
enum rank { RANK_BLANK = 0, RANK_IRI = 1, RANK_NUMBER = 2, RANK_INSTANT = 3, RANK_OTHER = 4 };

enum { KEY_SIZE = 8, LANGUAGE_MAX_BYTES = 255 };

bool term_equal(const struct term *a, const struct term *b)
{
    return a->kind == b->kind && slice_equal(a->text, b->text) &&
           slice_equal(a->datatype, b->datatype) && slice_equal_caseless(a->language, b->language);
}

struct term term_of_id(struct slice id, struct buffer *room)
{
    if (slice_starts_with(id, S("_:"))) {
        struct slice rest = slice_after(id, 2), label = turtle_take_label(&rest);
        if (label.size && !rest.size)
            return (struct term){TERM_BLANK, label};
    }
    if (iri_is_absolute(id))
        return term_iri(id);
    room->size = 0;
    buffer_add(room, S(OBJECT_IRI_PREFIX));
    for (size_t i = 0; i < id.size; i++) {
        if (ascii_is_alnum_or(id.data[i], "-._~"))
            buffer_add_char(room, id.data[i]);
        else
            percent_add(room, id.data[i]);
    }
    return term_iri(buffer_slice(room));
}

struct slice id_of_term(const struct term *node, struct buffer *room)
{
    if (node->kind == TERM_IRI && !slice_starts_with(node->text, S(OBJECT_IRI_PREFIX)))
        return node->text;
    room->size = 0;
    if (node->kind == TERM_BLANK) {
        buffer_add(room, S("_:"));
        buffer_add(room, node->text);
    } else {
        percent_decode(room, slice_after(node->text, S(OBJECT_IRI_PREFIX).size));
    }
    return buffer_slice(room);
}

static enum bq_status check_text(struct slice text, const char *what, size_t limit,
                                 struct error *err)
{
    if (text.size > limit)
        return fail(err, BQ_TOO_LARGE, "The %s has %zu bytes, and the most is %zu.", what,
                    text.size, limit);
    if (!utf8_is_valid(text))
        return fail(err, BQ_INVALID_VALUE, "The %s is not valid UTF-8.", what);
    return BQ_OK;
}

static enum bq_status check_iri(struct slice iri, size_t limit, struct error *err)
{
    TRY(check_text(iri, "IRI", limit, err));
    if (iri_is_absolute(iri))
        return BQ_OK;
    error_set(err, BQ_INVALID_VALUE, "\"%.*s\" is not an absolute IRI.", SHOWN(iri));
    return error_hint(err, "Write it as in https://example.org/a, and percent-encode spaces and "
                           "any of <>\"{}|^`\\.");
}

/* Percent-encoding gives an object's IRI many spellings. This picks the one of term_of_id. */
static enum bq_status respell_object(struct term *node, struct arena *arena, struct error *err)
{
    struct buffer decoded = {0}, encoded = {0};
    struct slice id = id_of_term(node, &decoded);
    enum bq_status status = buffer_check(&decoded, err);
    if (status == BQ_OK)
        status = id_check(id, err);
    if (status == BQ_OK) {
        assert(id.data); /* id_check refuses an empty id. */
        struct term spelt = term_of_id(id, &encoded);
        if (encoded.failed || (!term_equal(&spelt, node) && !arena_keep(arena, &spelt.text)))
            status = fail_no_memory(err);
        else if (!term_equal(&spelt, node))
            *node = spelt;
    }
    buffer_free(&decoded);
    buffer_free(&encoded);
    return status;
}

static enum bq_status check_label(struct slice label, struct error *err)
{
    TRY(check_text(label, "label", ID_MAX_BYTES - 2, err));
    struct slice rest = label;
    if (turtle_take_label(&rest).size && !rest.size)
        return BQ_OK;
    error_set(err, BQ_INVALID_VALUE, "\"%.*s\" cannot label a blank node.", SHOWN(label));
    return error_hint(err, "Use letters, digits, _ and -, as in b1.");
}

static enum bq_status normalize_literal(struct term *term, struct error *err)
{
    TRY(check_text(term->text, "text", STRING_MAX_BYTES, err));
    TRY(check_text(term->language, "language tag", LANGUAGE_MAX_BYTES, err));
    struct slice rest = term->language;
    turtle_take_language(&rest);
    if (rest.size) {
        error_set(err, BQ_INVALID_VALUE, "\"%.*s\" is not a language tag.", SHOWN(term->language));
        return error_hint(err, "Write it as in fr or en-GB.");
    }
    if (slice_equal(term->datatype,
                    term->language.size ? S(RDF_IRI "langString") : S(XSD_IRI "string")))
        term->datatype = (struct slice){0};
    if (term->datatype.size && term->language.size)
        return fail(err, BQ_INVALID_VALUE, "A literal cannot have both a language and a datatype.");
    return term->datatype.size ? check_iri(term->datatype, IRI_MAX_BYTES, err) : BQ_OK;
}

enum bq_status term_normalize(struct term *term, struct arena *arena, struct error *err)
{
    if (term->kind == TERM_LITERAL)
        return normalize_literal(term, err);
    if (term->language.size || term->datatype.size)
        return fail(err, BQ_INVALID_VALUE, "Only a literal can have a language or a datatype.");
    if (term->kind != TERM_IRI)
        return term->kind == TERM_BLANK ? check_label(term->text, err) : BQ_OK;
    TRY(check_iri(term->text, STRING_MAX_BYTES, err));
    return slice_starts_with(term->text, S(OBJECT_IRI_PREFIX)) ? respell_object(term, arena, err)
                                                               : BQ_OK;
}

/* This names types rather than traits, because a new type must not change a stored rank. */
static enum rank rank_of(const struct term *term, uint64_t *key)
{
    if (term_is_node(term))
        return term->kind == TERM_BLANK ? RANK_BLANK : RANK_IRI;
    enum value_type type;
    struct value value;
    if (!term_scalar(term, &type, &value) ||
        (type != TYPE_INTEGER && type != TYPE_FLOAT && type != TYPE_DATETIME))
        return RANK_OTHER;
    *key = type == TYPE_DATETIME  ? key_of_integer(value.integer)
           : type == TYPE_INTEGER ? key_of_float((double)value.integer)
                                  : key_of_float(value.real);
    return type == TYPE_DATETIME ? RANK_INSTANT : RANK_NUMBER;
}

static size_t head_size(enum rank rank)
{
    return rank == RANK_NUMBER || rank == RANK_INSTANT ? 1 + KEY_SIZE : 1;
}

static char *put(char *to, struct slice text)
{
    return text.size ? mempcpy(to, text.data, text.size) : to;
}

enum bq_status term_pack(struct term term, struct term graph, struct arena *arena,
                         struct value *out, struct error *err)
{
    assert(arena);
    if (term.kind == TERM_DEFAULT_GRAPH || graph.kind == TERM_LITERAL)
        return fail(err, BQ_INVALID_VALUE, "A graph is named by an IRI or a blank node.");
    TRY(term_normalize(&term, arena, err));
    TRY(term_normalize(&graph, arena, err));
    TRY(check_text(graph.text, "graph's name", IRI_MAX_BYTES, err));
    uint64_t key = 0;
    enum rank rank = rank_of(&term, &key);
    struct slice suffix = term.language.size ? term.language : term.datatype;
    char *packed =
        arena_alloc(arena, 1 + KEY_SIZE + term.text.size + 2 + suffix.size + 2 + graph.text.size);
    if (!packed)
        return fail_no_memory(err);
    packed[0] = (char)rank;
    store_be64(packed + 1, key);
    char *end = put(packed + head_size(rank), term.text);
    end = put(put(end, term.language.size ? S("\0@") : S("\0^")), suffix);
    if (graph.kind != TERM_DEFAULT_GRAPH)
        end = put(put(end, graph.kind == TERM_BLANK ? S(" _") : S(" <")), graph.text);
    out->text = (struct slice){packed, (size_t)(end - packed)};
    return BQ_OK;
}

struct slice term_packed_head(struct slice packed)
{
    return packed.size ? slice_head(packed, head_size(packed.data[0])) : packed;
}

struct slice term_packed_text(struct slice packed)
{
    struct slice rest = slice_after(packed, term_packed_head(packed).size);
    const char *end = memrchr(rest.data, 0, rest.size);
    return end ? slice_head(rest, (size_t)(end - rest.data)) : rest;
}

struct term term_unpack(struct value value, struct term *graph)
{
    struct slice packed = value.text;
    enum rank rank = packed.size ? (enum rank)packed.data[0] : RANK_OTHER;
    struct term term = {rank == RANK_BLANK ? TERM_BLANK
                        : rank == RANK_IRI ? TERM_IRI
                                           : TERM_LITERAL,
                        term_packed_text(packed)};
    struct slice suffix, place;
    slice_split(slice_after(packed, head_size(rank) + term.text.size + 1), ' ', &suffix, &place);
    *(slice_starts_with(suffix, S("@")) ? &term.language : &term.datatype) = slice_after(suffix, 1);
    if (graph)
        *graph = (struct term){!place.size            ? TERM_DEFAULT_GRAPH
                               : place.data[0] == '_' ? TERM_BLANK
                                                      : TERM_IRI,
                               slice_after(place, 1)};
    return term;
}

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

/* If no term starts here, it succeeds and leaves `out` as it was. */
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
