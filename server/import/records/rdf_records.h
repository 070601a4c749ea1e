/* rdf_records.h: imports RDF. Its columns are predicates, which find their tags by IRI, so it
 * shares the importer's source, load and report, but not its columns. */
#pragma once
#include "server/formats/rdf_reader.h"
#include "server/import/core/importer.h"

/* Makes the one pass over the source, and sets `importer->rdf`. */
enum bq_status import_rdf(struct importer *importer, enum rdf_syntax syntax);

/* On the writer: makes the new tags, appends them to `created` as JSON members, and applies all. */
enum bq_status rdf_apply(struct importer *importer, struct change *change, struct buffer *created,
                         struct load_totals *totals);

/* rdf_value.c: the statement's object as a value of the tag, which may be of any type. */
enum bq_status rdf_value(struct importer *importer, const struct tag *tag, struct slice id,
                         const struct rdf_quad *quad, struct value *out);
