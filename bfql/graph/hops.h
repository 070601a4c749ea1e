/* hops.h: nodes as numbers, and steps from many of them at once.
 * An object's node is its own number, so links are followed without reading an id. Any other node
 * (a term may name one that the store has never numbered) gets a higher number when it is first
 * met, which holds for this graph only. Having a number says nothing about a node: show one only
 * if the caller named it or a hop found it. */
#pragma once
#include "bfql/graph/graph.h"

typedef uint32_t node_number;

struct nodes {
    const node_number *items;
    size_t count;
};

/* A stored relation. It reads the same whichever way it was found. */
struct edge {
    node_number source, target;
};

enum direction { FORWARD, BACKWARD };

/* The id is any valid UTF-8, and the term an IRI or a blank node. */
enum bq_status node_of_id(struct graph *graph, struct slice id, node_number *out);
enum bq_status node_of_term(struct graph *graph, const struct term *term, node_number *out);

/* The texts last until the next call to anything in bfql/graph/ or storage/object.h. */
enum bq_status node_id(struct graph *graph, node_number node, struct slice *out);
enum bq_status node_term(struct graph *graph, node_number node, struct term *out);

/* Links, pointers and terms: the tags whose values may be nodes. Hops pass over any other. */
bool tag_holds_nodes(const struct tag *tag);

/* The next two fail with BQ_QUERY_TOO_COMPLEX rather than leave more than this in `edges`. */
enum { EDGES_MAX = 10000000 };

/* Appends a struct edge for each value of the tags that leads from one of the nodes (FORWARD), or
 * to one (BACKWARD). The nodes may come in any order, and repeat. The edges come in no order, and
 * one comes again for each other tag or named graph that has it. */
enum bq_status graph_hop(struct graph *graph, struct tag_list via, enum direction direction,
                         struct nodes from, struct buffer *edges);

/* Appends every edge of the tags. */
enum bq_status graph_edges(struct graph *graph, struct tag_list via, struct buffer *edges);

/* A zeroed set is empty. Without memory it sets `failed` on a buffer: see node_set_check. */
struct node_set {
    struct buffer list; /* Of node_number, in the order that they were added. */
    struct buffer bits;
};

bool node_set_add(struct node_set *set, node_number node); /* True if it was not there. */
enum bq_status node_set_check(const struct node_set *set, struct error *err);
void node_set_clear(struct node_set *set); /* Takes time for its members only. */
void node_set_free(struct node_set *set);

static inline bool node_set_has(const struct node_set *set, node_number node)
{
    return node / 8 < set->bits.size && set->bits.data[node / 8] >> node % 8 & 1;
}

/* They last until the next addition. */
static inline struct nodes node_set_nodes(const struct node_set *set)
{
    return (struct nodes){BUFFER_ITEMS(&set->list, node_number),
                          BUFFER_COUNT(&set->list, node_number)};
}

/* Fills an empty set with all the nodes that one or more hops reach, nearest first. A starting node
 * is among them only if some hop leads to it. */
enum bq_status graph_closure(struct graph *graph, struct tag_list via, enum direction direction,
                             struct nodes from, struct node_set *reached);
