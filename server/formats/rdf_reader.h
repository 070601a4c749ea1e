/* rdf_reader.h: reads any bytes as RDF, with serd, in bounded memory. It needs no store. */
#pragma once
#include "server/formats/rdf_feed.h"
#include "server/formats/rdf_syntax.h"
#include "storage/model/term.h"

enum { RDF_MAX_PREFIXES = 10000 };

/* Names are expanded and IRIs resolved, but the terms have not been through term_normalize. */
struct rdf_quad {
    struct term subject, predicate, object, graph;
};

/* What a visit is given lasts until it returns. Its failure ends the reading. */
struct rdf_reading {
    enum rdf_syntax syntax;
    unsigned max_nesting;
    struct slice label_prefix; /* Goes before the label of each blank node. */
    byte_source *source;
    enum bq_status (*visit_prefix)(void *context, struct slice name, struct slice iri);
    enum bq_status (*visit_quad)(void *context, const struct rdf_quad *quad);
    void *context;
};

/* Every error, a visit's too, gets its position. Bad syntax is BQ_SYNTAX_ERROR. */
enum bq_status rdf_read(const struct rdf_reading *reading, struct error *err);

/* rdf_guess.c: tells from its first few kilobytes of valid UTF-8 whether a file is RDF. It gives
 * N-Quads or TriG, which take N-Triples and Turtle too. */
bool rdf_guess_syntax(struct slice start, enum rdf_syntax *out);
