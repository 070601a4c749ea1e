/* rdf_writer.h: writes statements as RDF, a piece at a time, binaries of any size included.
 * N-Quads come out in canonical form. The syntaxes without graphs merge them all into one.
 * A writer lives as long as its graph. */
#pragma once
#include "bfql/graph/statements.h"
#include "server/formats/rdf_syntax.h"

/* Gives the next statement, which may lack its binary's text, or NULL at the end. */
typedef enum bq_status statement_source(void *context, const struct statement **out);

struct rdf_writer;

/* Without a source it writes the whole graph. */
enum bq_status rdf_writer_open(struct graph *graph, enum rdf_syntax syntax,
                               statement_source *source, void *context, struct rdf_writer **out);

/* Appends the next piece. */
enum bq_status rdf_writer_produce(void *writer, struct buffer *out, bool *finished);
