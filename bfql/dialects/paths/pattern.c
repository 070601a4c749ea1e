#include "bfql/dialects/paths/pattern.h"

#include "base/sort.h"

enum { STEPS_BETWEEN_CHECKS = 1 << 14 };

/* A combinator. Its ids are kept apart from its other arguments, so that many cost little. */
struct group {
    enum path_kind kind;
    const uint64_t *ids; /* Ascending nodes. */
    size_t id_count;
    struct group *first, *next;
    bool names_nodes; /* It has an id outside any `not`. */
    bool anchored;    /* It matches only such ids. */
};

struct node_pattern {
    struct group *root;
    struct buffer mentioned;   /* Of node_number: every id. */
    struct buffer anchors;     /* Likewise, outside any `not`. */
    bool has[PATH_KIND_COUNT]; /* The combinators in it. */
};

static enum bq_status look_up_ids(struct graph *graph, struct node_pattern *pattern,
                                  const struct path_expression *arguments, bool negated,
                                  struct group *group)
{
    struct view *view = graph_view(graph);
    size_t count = 0;
    for (const struct path_expression *each = arguments; each; each = each->next)
        count += each->kind == PATH_ID;
    uint64_t *ids = view_alloc(view, count, sizeof *ids), *id = ids;
    if (!ids)
        return BQ_NO_MEMORY;
    for (const struct path_expression *each = arguments; each; each = each->next) {
        if (each->kind != PATH_ID)
            continue;
        node_number node;
        TRY(view_check_deadline(view));
        TRY(node_of_id(graph, each->id, &node));
        *id++ = node;
        buffer_append(&pattern->mentioned, &node, sizeof node);
        if (!negated)
            buffer_append(&pattern->anchors, &node, sizeof node);
    }
    if (pattern->mentioned.failed || pattern->anchors.failed || !sort_numbers(ids, count, 0))
        return fail_no_memory(view_error(view));
    group->ids = ids;
    group->id_count = drop_repeats(ids, count);
    return BQ_OK;
}

static enum bq_status build_group(struct graph *graph, struct node_pattern *pattern,
                                  enum path_kind kind, const struct path_expression *arguments,
                                  bool negated, struct group **out)
{
    struct group *group = *out = view_alloc(graph_view(graph), 1, sizeof *group);
    if (!group)
        return BQ_NO_MEMORY;
    group->kind = kind;
    pattern->has[kind] = true;
    negated |= kind == PATH_NOT;
    TRY(look_up_ids(graph, pattern, arguments, negated, group));

    bool any_names = group->id_count, all_anchored = true;
    out = &group->first;
    for (const struct path_expression *each = arguments; each; each = each->next) {
        if (each->kind == PATH_ID)
            continue;
        TRY(build_group(graph, pattern, each->kind, each->first, negated, out));
        any_names |= (*out)->names_nodes;
        all_anchored &= (*out)->anchored;
        out = &(*out)->next;
    }
    group->names_nodes = any_names && kind != PATH_NOT;
    group->anchored = kind == PATH_OR ? all_anchored : group->names_nodes;
    return BQ_OK;
}

enum bq_status node_pattern_open(struct graph *graph, const struct path_expression *expression,
                                 struct node_pattern **out)
{
    struct view *view = graph_view(graph);
    *out = NULL;
    if (!expression)
        return BQ_OK;
    struct node_pattern *pattern = *out = view_alloc(view, 1, sizeof *pattern);
    if (!pattern)
        return BQ_NO_MEMORY;
    TRY(view_own_buffer(view, &pattern->mentioned));
    TRY(view_own_buffer(view, &pattern->anchors));
    return build_group(graph, pattern, PATH_OR, expression, false, &pattern->root);
}

static struct nodes nodes_in(const struct buffer *buffer)
{
    return (struct nodes){BUFFER_ITEMS(buffer, node_number), BUFFER_COUNT(buffer, node_number)};
}

bool node_pattern_anchors(const struct node_pattern *pattern, struct nodes *out)
{
    if (!pattern || !pattern->root->anchored)
        return false;
    *out = nodes_in(&pattern->anchors);
    return true;
}

/* One hop, while it is tested. Once `status` is a failure, the answers mean nothing. */
struct hop_test {
    enum position_in_hop position;
    node_number near;
    uint64_t far;          /* In the upper half. */
    const uint64_t *peers; /* Ascending: `far`, and a peer in the lower half. */
    size_t peer_count;

    struct view *view;
    uint64_t steps;
    enum bq_status status;
};

static bool in_time(struct hop_test *test, size_t steps)
{
    test->steps += steps;
    if (test->steps > STEPS_BETWEEN_CHECKS && test->status == BQ_OK) {
        test->steps = 0;
        test->status = view_check_deadline(test->view);
    }
    return test->status == BQ_OK;
}

static bool names(struct hop_test *test, const struct group *group, node_number node)
{
    if (!in_time(test, 1) || !group->names_nodes)
        return false;
    bool found = numbers_have(group->ids, group->id_count, node);
    for (const struct group *each = group->first; each && !found; each = each->next)
        found = names(test, each, node);
    return found;
}

static size_t ids_among_peers(struct hop_test *test, const struct group *group)
{
    size_t count = 0, i = 0;
    if (group->id_count < test->peer_count)
        for (; i < group->id_count; i++)
            count += numbers_have(test->peers, test->peer_count, test->far | group->ids[i]);
    else
        for (; i < test->peer_count; i++)
            count += numbers_have(group->ids, group->id_count, (node_number)test->peers[i]);
    test->steps += i;
    return count;
}

static bool peers_pass(struct hop_test *test, const struct group *group)
{
    if (!in_time(test, 1))
        return false;
    size_t present = ids_among_peers(test, group);
    if (group->kind == PATH_OR || group->kind == PATH_NOT) {
        bool any = present;
        for (const struct group *each = group->first; each && !any; each = each->next)
            any = peers_pass(test, each);
        return any == (group->kind == PATH_OR);
    }
    bool all = present == group->id_count;
    for (const struct group *each = group->first; each && all; each = each->next)
        all = peers_pass(test, each);
    for (size_t i = 0; group->kind == PATH_ONLY && all && i < test->peer_count; i++)
        all = names(test, group, (node_number)test->peers[i]);
    return all;
}

static bool hop_matches(struct hop_test *test, const struct group *group)
{
    if (group->kind == PATH_OR || (group->kind == PATH_NOT && test->position == LAST_IN_HOP)) {
        bool any = in_time(test, 1) && numbers_have(group->ids, group->id_count, test->near);
        for (const struct group *each = group->first; each && !any; each = each->next)
            any = hop_matches(test, each);
        return any == (group->kind == PATH_OR);
    }
    return (!group->names_nodes || names(test, group, test->near)) && peers_pass(test, group);
}

/* Gives each far node paired with each of its peers, in ascending order. Unless the pattern has
 * `only`, just the peers that it mentions matter, so they can be found from whichever side has
 * fewer nodes. */
static enum bq_status find_peers(const struct node_pattern *pattern, struct course away,
                                 struct nodes far, struct buffer *peers)
{
    struct nodes mentioned = nodes_in(&pattern->mentioned);
    if (pattern->has[PATH_ONLY] || far.count <= mentioned.count)
        TRY(graph_hop(away.graph, away.via, course_reversed(away).direction, far, peers));
    else
        TRY(graph_hop(away.graph, away.via, away.direction, mentioned, peers));
    for (size_t at = 0; at < peers->size; at += sizeof(struct edge)) {
        struct edge edge;
        memcpy(&edge, peers->data + at, sizeof edge);
        uint64_t pair = (uint64_t)course_to(away, edge) << 32 | course_from(away, edge);
        memcpy(peers->data + at, &pair, sizeof pair);
    }
    return sort_distinct(peers, 0, view_error(graph_view(away.graph)));
}

static void choose_peers(struct hop_test *test, const struct buffer *peers, node_number far)
{
    const uint64_t *pairs = BUFFER_ITEMS(peers, uint64_t);
    size_t count = BUFFER_COUNT(peers, uint64_t);
    test->far = (uint64_t)far << 32;
    size_t first = search_numbers(pairs, count, test->far);
    test->peers = pairs + first;
    test->peer_count = search_numbers(test->peers, count - first, test->far | UINT32_MAX);
}

enum bq_status node_pattern_test(const struct node_pattern *pattern, enum position_in_hop position,
                                 struct course away, const struct edge *edges, size_t count,
                                 bool *matches)
{
    struct hop_test test = {position, .view = graph_view(away.graph)};
    struct buffer peers = {0};
    if (pattern->has[PATH_AND] || pattern->has[PATH_ONLY] ||
        (pattern->has[PATH_NOT] && position == FIRST_IN_HOP)) {
        struct node_set far = {0};
        for (size_t i = 0; i < count; i++)
            node_set_add(&far, course_to(away, edges[i]));
        test.status = node_set_check(&far, view_error(test.view));
        if (test.status == BQ_OK)
            test.status = find_peers(pattern, away, node_set_nodes(&far), &peers);
        node_set_free(&far);
    }
    for (size_t i = 0; i < count && test.status == BQ_OK; i++) {
        test.near = course_from(away, edges[i]);
        if (peers.size)
            choose_peers(&test, &peers, course_to(away, edges[i]));
        matches[i] = hop_matches(&test, pattern->root);
    }
    buffer_free(&peers);
    return test.status;
}
