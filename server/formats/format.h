/* format.h: the one table of the formats that data comes and goes in. */
#pragma once
#include "server/formats/rdf_syntax.h"
#include "server/formats/rows_writer.h"

struct format {
    const char *name;
    const char *content_type; /* Of a reply. */

    /* One of these: how it spells rows of fields, or which syntax of RDF it is. */
    const struct row_format *rows;
    enum rdf_syntax rdf;

    const char *extension; /* Of a file name that the command line takes for it, or NULL. */

    /* What else an import accepts for it, separated by commas. Either may be NULL. */
    const char *other_names, *other_media_types;
};

enum format_id {
    FORMAT_ID_JSON,
    FORMAT_ID_NDJSON,
    FORMAT_ID_CSV,
    FORMAT_ID_NQUADS,
    FORMAT_ID_NTRIPLES,
    FORMAT_ID_TURTLE,
    FORMAT_ID_TRIG,
    FORMAT_ID_COUNT,
};

extern const struct format formats[FORMAT_ID_COUNT];

/* Chooses a reply's format: the one called `name`; or, if `name.data` is NULL, the one that the
 * Accept header likes best; or else leaves `out` alone. RDF is offered only `with_rdf`. */
enum bq_status format_choose(struct slice name, struct slice accept, bool with_rdf,
                             const struct format **out, struct error *err);

/* How much an Accept header likes a media type that it names: its `q`, or 0. */
double accept_quality(struct slice accept, struct slice media_type);
