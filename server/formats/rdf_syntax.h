/* rdf_syntax.h: the four ways to write RDF down. */
#pragma once
#include <stdbool.h>

enum rdf_syntax { RDF_NQUADS, RDF_NTRIPLES, RDF_TURTLE, RDF_TRIG };

static inline bool rdf_has_graphs(enum rdf_syntax syntax)
{
    return syntax == RDF_NQUADS || syntax == RDF_TRIG;
}

/* It has prefixes and nesting, where the others have a statement on each line. */
static inline bool rdf_is_terse(enum rdf_syntax syntax)
{
    return syntax == RDF_TURTLE || syntax == RDF_TRIG;
}

static inline const char *rdf_syntax_title(enum rdf_syntax syntax)
{
    return (const char *[]){"N-Quads", "N-Triples", "Turtle", "TriG"}[syntax];
}
