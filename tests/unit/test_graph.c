/* One random graph, stored as links, as terms and as pointers, and walked beside a plain array. */
#include "tests/unit/scratch_store.h"

#include "bfql/graph/hops.h"
#include "bfql/graph/statements.h"
#include "storage/load.h"
#include "storage/tag_definition.h"
#include "storage/writer.h"

/* Nodes from SOURCES on have no values, and those from NUMBERED on are no link's target either. */
enum { SOURCES = 40000, NUMBERED = 41000, NODES = 42000, DEGREE = 2, HUB = 7, KINDS = 3 };

static const enum value_type kinds[KINDS] = {TYPE_LINK, TYPE_TERM, TYPE_POINTER};
static uint32_t targets[SOURCES][DEGREE];

static struct store *store;
static struct view *view;
static struct graph *graph;
static struct error err;

/* Some have a percent sign, which sends a search among pointers another way. */
static struct slice name_of(uint32_t index, char room[32])
{
    snprintf(room, 32, index % 5 ? "urn:n:%u" : "urn:%%6E:%u", index);
    return slice_of(room);
}

static bool is_stored(enum value_type kind, uint32_t target)
{
    return kind != TYPE_LINK || target < NUMBERED;
}

static void load_source(struct load *load, uint32_t source, struct arena *arena)
{
    char room[DEGREE][32];
    MUST(load_record(load, name_of(source, room[0])));
    for (uint32_t column = 0; column < KINDS; column++) {
        struct value values[DEGREE + 1];
        size_t count = 0;
        for (size_t i = 0; i < DEGREE; i++) {
            struct slice name = values[count].text = name_of(targets[source][i], room[i]);
            if (kinds[column] == TYPE_TERM)
                MUST(term_pack(term_iri(name), (struct term){0}, arena, &values[count], &err));
            count += is_stored(kinds[column], targets[source][i]);
        }
        if (kinds[column] == TYPE_TERM) /* It reads like a node, but is none. */
            MUST(term_pack((struct term){TERM_LITERAL, S("urn:n:1")}, (struct term){0}, arena,
                           &values[count++], &err));
        MUST(load_edit(load, column, kinds[column], &(struct edit){.add = {values, count}}));
    }
}

static enum bq_status populate(struct change *change, void *load)
{
    const struct tag *tags[KINDS];
    bool created;
    TRY(namespace_put(change, S("g"), &(struct namespace_fields){0}, &created));
    for (size_t i = 0; i < KINDS; i++)
        TRY(tag_put(change, S("g"), slice_of(type_name(kinds[i])),
                    &(struct tag_fields){true, kinds[i], .many = {true, true}}, &tags[i],
                    &created));
    return load_apply(load, change, tags, KINDS, &(struct load_totals){0});
}

static int open_graph(void **state)
{
    (void)state;
    store = scratch_store_open();
    struct load *load;
    struct arena arena = {0};
    uint64_t seed = 1;
    MUST(load_open(store, &err, &load));
    for (uint32_t source = 0; source < SOURCES; source++) {
        targets[source][0] = source % 4 ? HUB + 1 + next_random(&seed) % (NODES - HUB - 1) : HUB;
        do
            targets[source][1] = next_random(&seed) % NODES;
        while (targets[source][1] == targets[source][0]);
        load_source(load, source, &arena);
    }
    MUST(writer_run(store, &(struct write_job){system_caller, CHANGE_IMPORT, .err = &err,
                                               .context = load, .run = populate, .alone = true}));
    load_close(load);
    arena_free(&arena);
    MUST(view_open(store, &system_caller, NULL, &err, &view));
    MUST(graph_open(view, &graph));
    return 0;
}

static int close_graph(void **state)
{
    (void)state;
    view_close(view);
    return scratch_store_close(store);
}

static node_number node_at(uint32_t index)
{
    char room[32];
    node_number node;
    MUST(node_of_id(graph, name_of(index, room), &node));
    return node;
}

static uint32_t index_of(node_number node)
{
    struct slice id;
    char text[32];
    MUST(node_id(graph, node, &id));
    snprintf(text, sizeof text, "%.*s", SLICE_ARGS(id));
    return (uint32_t)strtoul(strrchr(text, ':') + 1, NULL, 10);
}

static struct tag_list tags_of(enum value_type kind)
{
    struct term predicate;
    struct tag_list tags;
    MUST(graph_expand(graph, S("g"), slice_of(type_name(kind)), &predicate));
    MUST(graph_tags_of(graph, &predicate, &tags));
    assert_int_equal(tags.count, 1);
    return tags;
}

/* The edges must be just those whose source (FORWARD) or target is chosen, each once. */
static void assert_edges(enum value_type kind, enum direction direction, const bool *chosen,
                         const struct buffer *edges)
{
    static uint8_t times[SOURCES][DEGREE];
    memset(times, 0, sizeof times);
    for (size_t i = 0; i < BUFFER_COUNT(edges, struct edge); i++) {
        struct edge edge = BUFFER_ITEMS(edges, struct edge)[i];
        uint32_t source = index_of(edge.source), target = index_of(edge.target);
        assert_true(source < SOURCES);
        size_t which = targets[source][1] == target;
        assert_int_equal(targets[source][which], target);
        times[source][which]++;
    }
    for (uint32_t source = 0; source < SOURCES; source++)
        for (size_t i = 0; i < DEGREE; i++)
            assert_int_equal(times[source][i],
                             is_stored(kind, targets[source][i]) &&
                                 chosen[direction == FORWARD ? source : targets[source][i]]);
}

static void hops_of_any_size_find_just_the_stored_edges(void **state)
{
    (void)state;
    static bool chosen[NODES];
    static node_number from[NODES];
    struct buffer edges = {0};
    uint64_t seed = 2;
    for (size_t count = 1; count < NODES; count *= 13) {
        memset(chosen, 0, sizeof chosen);
        for (size_t i = 0; i < count; i++) {
            uint32_t index = i ? next_random(&seed) % NODES : HUB;
            chosen[index] = true;
            from[i] = node_at(index);
        }
        for (size_t i = 0; i < 2 * (size_t)KINDS; i++) {
            edges.size = 0;
            MUST(graph_hop(graph, tags_of(kinds[i / 2]), i % 2, (struct nodes){from, count},
                           &edges));
            assert_edges(kinds[i / 2], i % 2, chosen, &edges);
        }
    }
    memset(chosen, true, sizeof chosen);
    for (size_t i = 0; i < KINDS; i++) {
        edges.size = 0;
        MUST(graph_edges(graph, tags_of(kinds[i]), &edges));
        assert_edges(kinds[i], FORWARD, chosen, &edges);
    }
    buffer_free(&edges);
}

static size_t reach(enum value_type kind, enum direction direction, uint32_t start, bool *reached)
{
    size_t count = 0;
    memset(reached, 0, NODES);
    for (size_t before = SIZE_MAX; count != before;) {
        before = count;
        for (size_t i = 0; i < (size_t)SOURCES * DEGREE; i++) {
            uint32_t ends[] = {(uint32_t)i / DEGREE, targets[i / DEGREE][i % DEGREE]};
            uint32_t near = ends[direction == BACKWARD], far = ends[direction == FORWARD];
            if (is_stored(kind, ends[1]) && (near == start || reached[near]) && !reached[far]) {
                reached[far] = true;
                count++;
            }
        }
    }
    return count;
}

static void closures_end_and_reach_all_that_they_should(void **state)
{
    (void)state;
    static bool expected[NODES];
    struct node_set reached = {0};
    for (size_t i = 0; i < 2 * (size_t)KINDS; i++) {
        node_number start = node_at(HUB);
        node_set_clear(&reached);
        MUST(graph_closure(graph, tags_of(kinds[i / 2]), i % 2, (struct nodes){&start, 1},
                           &reached));
        struct nodes found = node_set_nodes(&reached);
        assert_int_equal(found.count, reach(kinds[i / 2], i % 2, HUB, expected));
        assert_true(found.count > NODES / 2);
        for (size_t j = 0; j < found.count; j++)
            assert_true(expected[index_of(found.items[j])]);
    }
    node_set_free(&reached);
}

static size_t count_statements(struct statements *cursor, struct pattern pattern)
{
    MUST(statements_cover(cursor, &pattern, 1));
    for (size_t count = 0;;) {
        const struct statement *statement;
        MUST(statements_next(cursor, &statement));
        if (!statement)
            return count;
        count += !pattern.object || term_equal(pattern.object, &statement->object);
    }
}

static void statements_come_by_any_mix_of_fixed_terms(void **state)
{
    (void)state;
    char rooms[3][32];
    uint32_t rare = targets[1][0];
    size_t to_rare = 0, to_hub = 0, links = 0;
    for (size_t i = 0; i < (size_t)SOURCES * DEGREE; i++) {
        uint32_t target = targets[i / DEGREE][i % DEGREE];
        to_rare += target == rare;
        to_hub += target == HUB;
        links += is_stored(TYPE_LINK, target);
    }
    assert_true(rare < NUMBERED && targets[1][1] < NUMBERED);
    struct term one = term_iri(name_of(1, rooms[0])), hub = term_iri(name_of(HUB, rooms[1]));
    struct term object = term_iri(name_of(rare, rooms[2])), link, text = {TERM_LITERAL, one.text};
    MUST(graph_expand(graph, S("g"), S("link"), &link));

    struct statements *cursor;
    MUST(statements_open(graph, &cursor));
    assert_int_equal(count_statements(cursor, (struct pattern){&one}), KINDS * DEGREE + 1);
    assert_int_equal(count_statements(cursor, (struct pattern){&one, &link}), DEGREE);
    assert_int_equal(count_statements(cursor, (struct pattern){&one, NULL, &object}), KINDS);
    assert_int_equal(count_statements(cursor, (struct pattern){&one, &link, &object}), 1);
    assert_int_equal(count_statements(cursor, (struct pattern){NULL, &link}), links);
    assert_int_equal(count_statements(cursor, (struct pattern){NULL, &link, &hub}), to_hub);
    assert_int_equal(count_statements(cursor, (struct pattern){.object = &hub}), KINDS * to_hub);
    assert_int_equal(count_statements(cursor, (struct pattern){.object = &object}),
                     KINDS * to_rare);
    assert_int_equal(count_statements(cursor, (struct pattern){.object = &text}), SOURCES);
    assert_int_equal(count_statements(cursor, (struct pattern){0}),
                     links + (size_t)SOURCES * (2 * DEGREE + 1));

    /* A search by index reads a few values, and leaves nothing behind in the view. */
    size_t memory = view_arena(view)->size;
    for (int i = 0; i < 5000; i++) {
        view_set_budget(view, 200);
        assert_int_equal(count_statements(cursor, (struct pattern){NULL, &link, &object}), to_rare);
    }
    view_set_budget(view, 0);
    assert_int_equal(view_arena(view)->size, memory);
    statements_close(cursor);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hops_of_any_size_find_just_the_stored_edges),
        cmocka_unit_test(closures_end_and_reach_all_that_they_should),
        cmocka_unit_test(statements_come_by_any_mix_of_fixed_terms),
    };
    return cmocka_run_group_tests(tests, open_graph, close_graph);
}
