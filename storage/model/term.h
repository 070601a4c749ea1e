/* term.h: RDF terms, which are the values of type `term`, and the terms that stand for ids.
 * A term only points at its texts, which are valid UTF-8. */
#pragma once
#include "storage/model/type.h"

#define RDF_IRI "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
#define RDFS_IRI "http://www.w3.org/2000/01/rdf-schema#"
#define OWL_IRI "http://www.w3.org/2002/07/owl#"
#define XSD_IRI "http://www.w3.org/2001/XMLSchema#"

enum { IRI_MAX_BYTES = 8 << 10 }; /* Of a datatype, a graph, a tag or a namespace. */

enum term_kind { TERM_DEFAULT_GRAPH, TERM_BLANK, TERM_IRI, TERM_LITERAL };

/* Zeroed, it is the default graph. */
struct term {
    enum term_kind kind;
    struct slice text;     /* The label without its `_:`, the IRI, or the lexical form. */
    struct slice language; /* A literal has at most one of these, and never xsd:string. */
    struct slice datatype;
};

static inline struct term term_iri(struct slice iri)
{
    return (struct term){TERM_IRI, iri};
}

static inline bool term_is_node(const struct term *term)
{
    return term->kind == TERM_IRI || term->kind == TERM_BLANK;
}

/* For terms in normal form. Language tags ignore case. */
bool term_equal(const struct term *a, const struct term *b);

/* Checks a term from outside, made of any bytes, and gives it its normal form: xsd:string is left
 * out, and an object's IRI is spelt as term_of_id spells it, in the arena if need be.
 * Fails with BQ_INVALID_VALUE or BQ_TOO_LARGE. */
enum bq_status term_normalize(struct term *term, struct arena *arena, struct error *err);

/* A value of type `term` is a term and the graph that it stands in. Packing normalises both, and
 * puts the value in the arena; unpacking points into the value. `graph` may be NULL. */
enum bq_status term_pack(struct term term, struct term graph, struct arena *arena,
                         struct value *out, struct error *err);
struct term term_unpack(struct value value, struct term *graph);

/* The `text` of a packed term. */
struct slice term_packed_text(struct slice packed);

/* The bytes before a packed term's text, which sort first: its kind, and the value of a number or
 * an instant. */
struct slice term_packed_head(struct slice packed);

/* Each id is one node, and each node is at most one id. An id that is not an IRI or a blank node's
 * label gets OBJECT_IRI_PREFIX. The result of either function points into its argument, or into
 * `room`, whose contents it replaces. */
struct term term_of_id(struct slice id, struct buffer *room);

/* The node must be in normal form. The result can still fail id_check, if the node is an IRI that
 * is too long or has a character that an id cannot. */
struct slice id_of_term(const struct term *node, struct buffer *room);

/* Appends the term as N-Quads spells it. */
void term_print(struct buffer *out, const struct term *term);

/* A value's plain spelling is its term, followed by its graph unless that is the default graph. */
void term_value_print(struct buffer *out, struct value value);
enum bq_status term_value_parse(struct slice text, struct arena *arena, struct value *out,
                                struct error *err);

/* Reads a literal of one of XSD's types of booleans, numbers, instants or durations. A float may
 * come out infinite. False for any other term, and for one that its type cannot read. */
bool term_scalar(const struct term *term, enum value_type *type, struct value *out);
