/* resources.c: the functions that ask the graph. Closures run on node numbers. */
#include "bfql/dialects/versa/functions.h"
#include "bfql/dialects/versa/search.h"
#include "bfql/dialects/versa/sorting.h"
#include "storage/filter.h"

enum { STEPS_IN_HOP = 16 };

/* What a function borrows for a walk, and release_walk gives back. */
struct node_walk {
    struct node_set from, reached;
    struct buffer edges;
};

static enum bq_status release_walk(struct node_walk *walk, enum bq_status status)
{
    node_set_free(&walk->from);
    node_set_free(&walk->reached);
    buffer_free(&walk->edges);
    return status;
}

static enum bq_status keep_subjects(struct versa *versa, zone_number zone, struct zone_set *nodes)
{
    if (!versa->existing)
        TRY(filter_existing(versa->view, &versa->existing));
    TRY(view_check_deadline(versa->view));
    return versa->existing->narrow(versa->existing, zone, nodes);
}

/* Subjects come in the store's order, in which their ids and values are quickest to read. Other
 * nodes follow in order of IRI, since their numbers would tell which of them have hidden values. */
static enum bq_status list_nodes(struct versa *versa, const struct buffer *bits, size_t count,
                                 bool only_subjects, struct versa_value *out)
{
    struct versa_value *item = versa_alloc(versa, count, sizeof *item), others;
    if (!item)
        return versa->err->status;
    *out = (struct versa_value){VERSA_LIST, .size = (uint32_t)count, .items = item};
    size_t mark = versa_mark(versa);
    for (zone_number zone = 0; zone * sizeof(struct zone_set) < bits->size; zone++) {
        struct slice part = slice_after(buffer_slice(bits), zone * sizeof(struct zone_set));
        struct zone_set nodes = {0};
        memcpy(&nodes, part.data, slice_head(part, sizeof nodes).size);
        if (zone_set_is_empty(&nodes))
            continue;
        struct zone_set subjects = nodes;
        if (!only_subjects)
            TRY(keep_subjects(versa, zone, &subjects));
        FOR_EACH_OFFSET (offset, &subjects)
            *item++ = versa_resource(zone_start(zone) + offset);
        zone_set_subtract(&nodes, &subjects);
        FOR_EACH_OFFSET (offset, &nodes)
            TRY(versa_push(versa, versa_resource(zone_start(zone) + offset)));
    }
    TRY(versa_pop_list(versa, mark, &others));
    TRY(versa_sort(versa, others, &others));
    memcpy(item, others.items, others.size * sizeof *item);
    return versa_spend(versa, count);
}

/* The walk's lists are dropped first, so that the items can have their memory. */
static enum bq_status list_reached(struct versa *versa, struct node_walk *walk, bool only_subjects,
                                   struct versa_value *out)
{
    TRY(node_set_check(&walk->reached, versa->err));
    size_t count = node_set_nodes(&walk->reached).count;
    buffer_free(&walk->reached.list);
    buffer_free(&walk->edges);
    return list_nodes(versa, &walk->reached.bits, count, only_subjects, out);
}

static enum bq_status add_resources(struct versa *versa, struct versa_value collection,
                                    struct node_set *set)
{
    for (size_t i = 0; i < collection.size; i++)
        if (collection.items[i].type == VERSA_RESOURCE)
            node_set_add(set, collection.items[i].node);
    TRY(node_set_check(set, versa->err));
    return versa_spend(versa, collection.size);
}

static enum bq_status add_subjects(struct versa *versa, struct node_set *set)
{
    object_number limit = view_object_limit(versa->view);
    for (zone_number zone = 0; zone_start(zone) < limit; zone++) {
        struct zone_set objects;
        zone_set_fill(&objects, 0, zone_size(zone, limit));
        TRY(keep_subjects(versa, zone, &objects));
        FOR_EACH_OFFSET (offset, &objects)
            node_set_add(set, zone_start(zone) + offset);
    }
    return BQ_OK;
}

static enum bq_status find_everything(struct versa *versa, struct buffer *edges)
{
    struct tag_list tags;
    TRY(add_subjects(versa, &versa->everything));
    TRY(graph_tags(versa->graph, &tags));
    for (size_t i = 0; i < tags.count; i++) {
        const struct predicate *predicate;
        node_number node;
        TRY(versa_spend(versa, STEPS_IN_HOP));
        TRY(graph_predicate(versa->graph, tags.items[i], &predicate));
        TRY(node_of_term(versa->graph, &predicate->term, &node));
        node_set_add(&versa->everything, node);
        edges->size = 0;
        TRY(graph_edges(versa->graph, (struct tag_list){&tags.items[i], 1}, edges));
        for (size_t j = 0; j < BUFFER_COUNT(edges, struct edge); j++)
            node_set_add(&versa->everything, BUFFER_ITEMS(edges, struct edge)[j].target);
    }
    versa->has_everything = true;
    return node_set_check(&versa->everything, versa->err);
}

enum bq_status versa_all_resources(struct versa *versa, struct versa_value *out)
{
    struct node_walk walk = {0};
    if (!versa->has_everything)
        TRY(release_walk(&walk, find_everything(versa, &walk.edges)));
    size_t count = node_set_nodes(&versa->everything).count;
    return list_nodes(versa, &versa->everything.bits, count, false, out);
}

static enum bq_status close_over(struct versa *versa, struct tag_list via, enum direction direction,
                                 struct node_walk *walk)
{
    TRY(node_set_check(&walk->from, versa->err));
    TRY(graph_closure(versa->graph, via, direction, node_set_nodes(&walk->from), &walk->reached));
    return versa_spend(versa, STEPS_IN_HOP * via.count + node_set_nodes(&walk->reached).count);
}

static enum bq_status find_instances(struct versa *versa, node_number class, struct node_walk *walk,
                                     struct versa_value *out)
{
    struct term type = term_iri(S(RDF_IRI "type")), subclass = term_iri(S(RDFS_IRI "subClassOf"));
    struct tag_list via;
    node_set_add(&walk->from, class);
    TRY(graph_tags_of(versa->graph, &subclass, &via));
    TRY(close_over(versa, via, BACKWARD, walk));
    node_set_add(&walk->reached, class);
    TRY(node_set_check(&walk->reached, versa->err));
    TRY(graph_tags_of(versa->graph, &type, &via));
    TRY(graph_hop(versa->graph, via, BACKWARD, node_set_nodes(&walk->reached), &walk->edges));
    node_set_clear(&walk->reached);
    size_t count = BUFFER_COUNT(&walk->edges, struct edge);
    for (size_t i = 0; i < count; i++)
        node_set_add(&walk->reached, BUFFER_ITEMS(&walk->edges, struct edge)[i].source);
    TRY(versa_spend(versa, 2 * STEPS_IN_HOP + count));
    return list_reached(versa, walk, true, out);
}

enum bq_status call_type(struct versa *versa, const struct versa_call *call,
                         struct versa_value *out)
{
    struct versa_value class = versa_first(call->arguments[0]);
    struct node_walk walk = {0};
    *out = (struct versa_value){0};
    return class.type == VERSA_RESOURCE
               ? release_walk(&walk, find_instances(versa, class.node, &walk, out))
               : BQ_OK;
}

static enum bq_status push_far_end(struct versa *versa, const void *direction,
                                   const struct match *match)
{
    return *(const enum direction *)direction == FORWARD ? versa_push_object(versa, match)
                                                         : versa_push(versa, match->subject);
}

/* The set of what one step reaches from the starts, or from anywhere if they are NULL. */
static enum bq_status step_once(struct versa *versa, const struct versa_value *starts,
                                struct versa_value predicates, enum direction direction,
                                struct versa_value *out)
{
    size_t mark = versa_mark(versa);
    TRY(versa_search(versa, &(struct search){direction, starts, predicates, direction == BACKWARD,
                                             push_far_end, &direction}));
    TRY(versa_pop_list(versa, mark, out));
    return versa_distinct(versa, *out, out);
}

static enum bq_status unite(struct versa *versa, struct versa_value a, struct versa_value b,
                            struct versa_value *out)
{
    return call_union(versa, &(struct versa_call){.arguments = (struct versa_value[]){a, b}, 2},
                      out);
}

/* A closure knows only nodes. A literal can be the first of a backward chain, or the last of a
 * forward one, and that takes a step of its own. */
static enum bq_status step_transitively(struct versa *versa, const struct versa_call *call,
                                        enum direction direction, struct node_walk *walk,
                                        struct versa_value *out)
{
    struct versa_value starts = call->arguments[0], predicates = call->arguments[1], ends = {0};
    struct tag_list via;
    TRY(versa_tags_of(versa, predicates, &via));
    bool has_literals = types_of_tags(via) & types_with(TRAIT_LITERAL);
    TRY(add_resources(versa, starts, &walk->from));
    if (has_literals && direction == BACKWARD && node_set_nodes(&walk->from).count < starts.size) {
        TRY(step_once(versa, &starts, predicates, BACKWARD, &ends));
        TRY(add_resources(versa, ends, &walk->from));
    }
    TRY(close_over(versa, via, direction, walk));
    /* Only subjects are reached backward, and only they give anything in one more step. */
    TRY(list_reached(versa, walk, direction == BACKWARD || has_literals, out));
    out->type = VERSA_SET;
    if (has_literals && direction == FORWARD) {
        TRY(unite(versa, starts, *out, &starts));
        return step_once(versa, &starts, predicates, FORWARD, out);
    }
    return ends.size ? unite(versa, ends, *out, out) : BQ_OK;
}

/* Gives the first argument, or NULL if vtrav:any is in it. */
static enum bq_status read_starts(struct versa *versa, const struct versa_call *call,
                                  const struct versa_value **out)
{
    struct versa_value any;
    TRY(versa_resource_named(versa, S(VERSA_ANY_IRI), &any));
    struct versa_value starts = call->arguments[0];
    *out = &call->arguments[0];
    for (size_t i = 0; i < starts.size; i++)
        if (starts.items[i].type == VERSA_RESOURCE && starts.items[i].node == any.node)
            *out = NULL;
    return versa_spend(versa, starts.size);
}

enum bq_status call_traverse(struct versa *versa, const struct versa_call *call,
                             struct versa_value *out)
{
    const struct versa_value *starts;
    bool inverse, transitive;
    TRY(call_choice(versa, call, 2, "vtrav:forward", "vtrav:inverse", &inverse));
    TRY(call_choice(versa, call, 3, NULL, "vtrav:transitive", &transitive));
    TRY(read_starts(versa, call, &starts));
    enum direction direction = inverse ? BACKWARD : FORWARD;
    if (!transitive || !starts) /* From everywhere, one step reaches all that many would. */
        return step_once(versa, starts, call->arguments[1], direction, out);
    struct node_walk walk = {0};
    return release_walk(&walk, step_transitively(versa, call, direction, &walk, out));
}

static enum bq_status push_predicate(struct versa *versa, const void *unused,
                                     const struct match *match)
{
    (void)unused;
    struct versa_value predicate;
    TRY(versa_of_term(versa, &match->statement->predicate, &predicate));
    return versa_push(versa, predicate);
}

enum bq_status call_properties(struct versa *versa, const struct versa_call *call,
                               struct versa_value *out)
{
    struct versa_value any;
    bool inverse;
    TRY(call_choice(versa, call, 1, "vtrav:forward", "vtrav:inverse", &inverse));
    TRY(versa_resource_named(versa, S(VERSA_ANY_IRI), &any));
    struct search search = {inverse ? BACKWARD : FORWARD,
                            NULL,
                            {VERSA_LIST, .size = 1, .items = &any},
                            true,
                            push_predicate};
    TRY(read_starts(versa, call, &search.starts));
    size_t mark = versa_mark(versa);
    TRY(versa_search(versa, &search));
    TRY(versa_pop_list(versa, mark, out));
    return versa_distinct(versa, *out, out);
}
