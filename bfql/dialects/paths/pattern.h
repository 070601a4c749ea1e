/* pattern.h: a node expression with its ids looked up, as a test of hops. For this folder only.
 * A hop's near node is the one that the expression stands for, and its peers are all the nodes
 * that lead to the same far node. */
#pragma once
#include "bfql/dialects/paths/syntax.h"
#include "bfql/graph/hops.h"

/* The relations to follow, and which way. */
struct course {
    struct graph *graph;
    struct tag_list via;
    enum direction direction;
};

static inline struct course course_reversed(struct course course)
{
    course.direction = course.direction == FORWARD ? BACKWARD : FORWARD;
    return course;
}

static inline node_number course_from(struct course course, struct edge edge)
{
    return course.direction == FORWARD ? edge.source : edge.target;
}

static inline node_number course_to(struct course course, struct edge edge)
{
    return course.direction == FORWARD ? edge.target : edge.source;
}

struct node_pattern;

/* A NULL expression, for any node, gives a NULL pattern. Others live as long as the view. */
enum bq_status node_pattern_open(struct graph *graph, const struct path_expression *expression,
                                 struct node_pattern **out);

/* If only nodes that it names can match, gives at least those. Takes NULL. */
bool node_pattern_anchors(const struct node_pattern *pattern, struct nodes *out);

/* Where in the path, as it was written, the expression stands relative to the hop. */
enum position_in_hop { FIRST_IN_HOP, LAST_IN_HOP };

/* Says of each edge whether it matches. `away` leads from the near nodes to the far ones. */
enum bq_status node_pattern_test(const struct node_pattern *pattern, enum position_in_hop position,
                                 struct course away, const struct edge *edges, size_t count,
                                 bool *matches);
