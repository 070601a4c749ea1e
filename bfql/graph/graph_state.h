/* graph_state.h: what a graph remembers. For bfql/graph/ only. */
#pragma once
#include "base/intern.h"
#include "base/number_map.h"
#include "bfql/graph/graph.h"

/* Items of one size, found by a text. */
struct text_map {
    struct intern texts;
    struct buffer items;
};

struct graph {
    struct view *view;

    struct number_map predicates; /* By tag. */
    struct text_map tags_by_iri;  /* Of struct tag_list. */
    struct tag_list tags;         /* `items` is NULL until they are asked for. */

    struct text_map given_prefixes; /* Of struct slice, as is the next. */
    struct text_map prefix_by_iri;
    struct buffer iri_sizes; /* A bool for each length: whether such an IRI has it. */

    struct intern external_nodes; /* The ids of nodes that the store has no object for. */
    struct buffer external_ids;   /* Of struct slice, in the view's arena. */
    struct buffer id, text;       /* Room for one node's id and text. */
    struct buffer starts, holders, links;
};

/* Returns the item, which lasts until the next addition, or NULL. */
void *text_map_find(const struct text_map *map, struct slice text, size_t item_size);

/* Leaves an item that is there already as it is. */
enum bq_status text_map_add(struct graph *graph, struct text_map *map, struct slice text,
                            const void *item, size_t item_size);

/* Whether a node that is a value of the tag can be found by its text alone. */
bool graph_index_finds(const struct tag *tag, const struct term *node);
