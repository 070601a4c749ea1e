/* graph.h: the store as RDF, for the graph languages. Each value that the view's caller may read is
 * a statement: its object is the subject, and its tag the predicate. A graph keeps no copy of the
 * data. It lives as long as its view, which must not be written to, and reports into its error.
 *
 *   storage/model/term.h   terms; ids and values as terms; numbers and booleans out of literals
 *   graph.h          predicates and prefixes
 *   statements.h     the statements with any mix of fixed subject, predicate and object
 *   hops.h           nodes as numbers, hops of whole sets either way, and closures
 *
 * Every term that is handed in must be in normal form (term_normalize). */
#pragma once
#include "storage/model/term.h"
#include "storage/tag.h"

#define VERSA_IRI "http://rdfinference.org/versa/0/2/"

struct graph;

enum bq_status graph_open(struct view *view, struct graph **out);
struct view *graph_view(const struct graph *graph);

/* The next three cache their results, which live as long as the view. */

struct predicate {
    struct term term;
    bool shared; /* Other tags have the same IRI. */
};

enum bq_status graph_predicate(struct graph *graph, const struct tag *tag,
                               const struct predicate **out);

/* The tags that a term stands for as a predicate: often none, seldom more than one. */
enum bq_status graph_tags_of(struct graph *graph, const struct term *predicate,
                             struct tag_list *out);

/* All the tags that some object carries. */
enum bq_status graph_tags(struct graph *graph, struct tag_list *out);

/* prefixes.c: a request's prefixes beat the built-in ones, which beat the namespaces' names. */

/* Copies both. Fails with BQ_INVALID_REQUEST unless the IRI is absolute. */
enum bq_status graph_add_prefix(struct graph *graph, struct slice name, struct slice iri);

/* Fails with BQ_SYNTAX_ERROR, and no position, for a prefix that it does not know. */
enum bq_status graph_find_prefix(struct graph *graph, struct slice name, struct slice *iri);

/* The node that `prefix:local` names, in normal form, in the view's arena. It undoes Turtle's
 * backslashes in `local`. Fails as graph_find_prefix and term_normalize do. */
enum bq_status graph_expand(struct graph *graph, struct slice prefix, struct slice local,
                            struct term *out);

/* The prefix that stands for the longest start of the IRI, and the rest. `prefix->data` is NULL if
 * none fits. No prefix may be added after this. */
enum bq_status graph_shorten(struct graph *graph, struct slice iri, struct slice *prefix,
                             struct slice *rest);
