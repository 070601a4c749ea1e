/* What the routes cannot show of history: that reading the past agrees with views that were opened
 * back then, and what expiry and purges leave in the tables. */
#include "tests/unit/scratch_store.h"

#include "base/sort.h"
#include "storage/blob.h"
#include "storage/context/view.h"
#include "storage/expire.h"
#include "storage/history.h"
#include "storage/kv/txn.h"
#include "storage/links.h"
#include "storage/object.h"
#include "storage/past.h"
#include "storage/tag_definition.h"
#include "storage/writer.h"

enum { OBJECTS = ZONE_OBJECTS + 500, ROUNDS = 60, BIG_BYTES = 3000 * PAGE_RECORD_MAX };
enum { NUMBER, TEXT, LINKS, FILE_TAG, TAG_COUNT };

static const struct {
    const char *name;
    enum value_type type;
} shapes[TAG_COUNT] = {
    {"number", TYPE_INTEGER}, {"text", TYPE_STRING}, {"links", TYPE_LINK}, {"file", TYPE_BINARY}};

static struct store *store;
static struct error err;
static uint64_t dice;

static uint32_t roll(uint32_t sides)
{
    return (uint32_t)(next_random(&dice) >> 33) % sides;
}

static void write_with(enum bq_status (*step)(struct change *, void *), void *context)
{
    struct write_job job = {.caller = system_caller, .err = &err, .context = context, .run = step};
    MUST(writer_run(store, &job));
}

static struct view *open_view(void)
{
    struct view *view = NULL;
    MUST(view_open(store, &system_caller, NULL, &err, &view));
    return view;
}

static const struct tag *tag_in(struct view *view, unsigned which)
{
    const struct tag *tag;
    MUST(tag_by_number(view, FIRST_TAG + which, &tag));
    return tag;
}

static struct value id_of(struct view *view, object_number object)
{
    char *text = view_alloc(view, 16, 1);
    snprintf(text, 16, "o%u", object);
    return (struct value){.text = slice_of(text)};
}

/* Links number the ids, so that the objects start without a value. */
static enum bq_status populate(struct change *change, void *context)
{
    (void)context;
    struct view *view = change_view(change);
    const struct tag *tag;
    bool created;
    size_t altered;
    TRY(namespace_put(change, S("t"), &(struct namespace_fields){0}, &created));
    for (unsigned i = 0; i < TAG_COUNT; i++) {
        struct tag_fields fields = {true, shapes[i].type, .many = {true, i == LINKS}};
        TRY(tag_put(change, S("t"), slice_of(shapes[i].name), &fields, &tag, &created));
    }
    struct value *ids = view_alloc(view, OBJECTS, sizeof *ids);
    for (object_number object = 0; object < OBJECTS; object++)
        ids[object] = id_of(view, object);
    struct edit all = {tag_in(view, LINKS), {ids, OBJECTS}}, none = {all.tag};
    TRY(change_object(change, S("o0"), &all, 1, &altered));
    return change_object(change, S("o0"), &none, 1, &altered);
}

static int open_store(void **state)
{
    (void)state;
    dice = 1;
    store = scratch_store_open();
    write_with(populate, NULL);
    return 0;
}

static int close_store(void **state)
{
    (void)state;
    return scratch_store_close(store);
}

/* Few enough to be indexed by name, or many; and close enough to meet those of other rounds. */
static struct zone_set some_objects(zone_number zone)
{
    static const uint32_t counts[] = {1, 1, 3, 16, 17, 200}, spans[] = {30, 30, 400, ZONE_OBJECTS};
    struct zone_set set = {0};
    uint32_t span = spans[roll(zone ? 3 : 4)];
    for (uint32_t left = counts[roll(COUNT_OF(counts))]; left; left--)
        zone_set_add(&set, roll(span));
    return set;
}

static struct value some_value(struct change *change, unsigned which)
{
    static char long_text[5000] = "a long whale";
    static const char *const texts[] = {"a whale", "A Whale", "a shark", ""};
    struct view *view = change_view(change);
    if (which == NUMBER)
        return (struct value){.integer = roll(5)};
    if (which == LINKS)
        return id_of(view, roll(4));
    struct value value = {.text = roll(4) ? slice_of(texts[roll(COUNT_OF(texts))])
                                          : (struct slice){long_text, sizeof long_text}};
    if (which == FILE_TAG) {
        struct binary binary = {.mime = S("text/plain")};
        MUST(blob_put(change, value.text, &binary));
        MUST(binary_pack(&binary, view_arena(view), &value, &err));
    }
    return value;
}

static enum bq_status change_something(struct change *change, void *context)
{
    (void)context;
    for (uint32_t left = 1 + roll(3); left; left--) {
        unsigned which = roll(TAG_COUNT);
        struct value values[] = {some_value(change, which), some_value(change, which)};
        struct edit edit = {tag_in(change_view(change), which), {values, roll(3)}};
        edit.add.count -= which != LINKS && edit.add.count == 2;
        zone_number zone = roll(3) == 0;
        struct zone_set objects = some_objects(zone);
        size_t altered;
        TRY(change_zone(change, zone, &objects, &edit, 1, &altered));
    }
    return BQ_OK;
}

static enum bq_status is_short(void *context, struct value value, bool *holds)
{
    (void)context;
    *holds = value.text.size < 100;
    return BQ_OK;
}

enum { FILTER_COUNT = 10 };

static void make_filters(struct view *view, struct filter *out[FILTER_COUNT])
{
    static const struct value whale = {.text = {"a whale", 7}}, target = {.text = {"o2", 2}};
    const struct tag *text = tag_in(view, TEXT), *links = tag_in(view, LINKS);
    struct value_range range = {{.integer = 1}, {.integer = 2}};
    MUST(filter_existing(view, out++));
    MUST(filter_present(view, text, out++));
    MUST(filter_present(view, links, out++));
    MUST(filter_range(view, tag_in(view, NUMBER), range, out++));
    MUST(filter_one_of(view, text, (struct values){&whale, 1}, false, out++));
    MUST(filter_one_of(view, text, (struct values){&whale, 1}, true, out++));
    MUST(filter_one_of(view, links, (struct values){&target, 1}, false, out++));
    MUST(filter_contains(view, text, S("whale"), false, out++));
    MUST(filter_contains(view, &id_tag, S("2"), false, out++));
    MUST(filter_custom(view, text, is_short, NULL, out));
}

static void assert_same_matches(struct view *then, struct view *now)
{
    struct filter *old[FILTER_COUNT], *new[FILTER_COUNT];
    make_filters(then, old);
    make_filters(now, new);
    for (size_t i = 0; i < (size_t)FILTER_COUNT * 4; i++) {
        zone_number zone = i % 2;
        struct zone_set expected = some_objects(zone);
        if (i / 2 % 2)
            zone_set_fill(&expected, 0, zone_size(zone, OBJECTS));
        struct zone_set found = expected;
        MUST(old[i / 4]->narrow(old[i / 4], zone, &expected));
        MUST(filter_narrow_at(new[i / 4], view_revision(then), zone, &found));
        assert_memory_equal(&found, &expected, sizeof found);
    }
}

static void assert_same_object(struct view *then, struct view *now, struct past *past,
                               object_number object)
{
    struct tag_list expected_tags, found_tags;
    MUST(object_tags(then, object, &expected_tags));
    MUST(past_tags(past, view_revision(then), object, &found_tags));
    assert_int_equal(found_tags.count, expected_tags.count);
    for (size_t i = 0; i < found_tags.count; i++)
        assert_int_equal(found_tags.items[i]->number, expected_tags.items[i]->number);
    for (unsigned which = 0; which < TAG_COUNT; which++) {
        struct values expected, found;
        MUST(object_values(then, tag_in(then, which), object, &expected));
        MUST(past_values(past, view_revision(then), tag_in(now, which), object, &found));
        assert_int_equal(found.count, expected.count);
        for (size_t i = 0; i < found.count; i++)
            assert_int_equal(value_compare(shapes[which].type, found.items[i], expected.items[i]),
                             0);
    }
}

/* Closes the earlier views, and counts those whose revisions could still be read. */
static size_t compare_with(struct view *earlier[ROUNDS])
{
    struct view *now = open_view();
    struct past *past;
    size_t compared = 0;
    MUST(past_open(now, &past));
    for (size_t round = 0; round < ROUNDS; round++) {
        enum bq_status status = past_check(now, view_revision(earlier[round]));
        assert_true(status == BQ_OK || status == BQ_GONE);
        compared += status == BQ_OK;
        if (status == BQ_OK)
            assert_same_matches(earlier[round], now);
        for (uint32_t i = 0; i < 60 && status == BQ_OK; i++)
            assert_same_object(earlier[round], now, past, zone_start(i % 2) + i / 2);
        view_close(earlier[round]);
    }
    view_close(now);
    return compared;
}

static void the_past_is_what_views_saw_at_the_time(void **state)
{
    (void)state;
    struct view *earlier[ROUNDS];
    for (size_t round = 0; round < ROUNDS; round++) {
        earlier[round] = open_view();
        write_with(change_something, NULL);
    }
    assert_int_equal(compare_with(earlier), ROUNDS);
}

static enum bq_status purge_first(struct change *change, void *edits)
{
    return history_purge(change, S("o0"), edits);
}

/* Few targets are looked up in the index, and many are scanned for. */
static void list_links(struct view *view, size_t target_count, struct buffer *out)
{
    static const uint64_t numbers[] = {0, 1, 2, 3, 17, ZONE_OBJECTS + 1};
    MUST(links_to(view, tag_in(view, LINKS), (struct objects){numbers, target_count}, out));
    MUST(sort_distinct(out, 0, &err));
    MUST(links_from(view, tag_in(view, LINKS), (struct objects){numbers, COUNT_OF(numbers)}, out));
}

/* What a filter holds for, in the zones that it does not skip. */
static struct zone_set matches_in(struct filter *filter, zone_number zone)
{
    zone_number next;
    struct zone_set set;
    MUST(filter_next_zone(filter, zone, &next));
    zone_set_fill(&set, 0, next == zone ? zone_size(zone, OBJECTS) : 0);
    MUST(filter->narrow(filter, zone, &set));
    return set;
}

static void assert_views_agree(struct view *then, struct view *rewound)
{
    assert_int_equal(view_revision(rewound), view_revision(then));
    for (size_t targets = 1; targets <= 6; targets += 5) {
        struct buffer expected = {0}, found = {0};
        list_links(then, targets, &expected);
        list_links(rewound, targets, &found);
        assert_true(slice_equal(buffer_slice(&found), buffer_slice(&expected)));
        buffer_free(&expected);
        buffer_free(&found);
    }
    for (unsigned which = 0; which < TAG_COUNT; which++) {
        uint64_t expected, found;
        MUST(objects_with_tag(then, tag_in(then, which), &expected));
        MUST(objects_with_tag(rewound, tag_in(rewound, which), &found));
        assert_int_equal(found, expected);
    }
    struct filter *old[FILTER_COUNT], *new[FILTER_COUNT];
    make_filters(then, old);
    make_filters(rewound, new);
    for (size_t i = 0; i < (size_t)FILTER_COUNT * 2; i++) {
        struct zone_set expected = matches_in(old[i / 2], i % 2);
        struct zone_set found = matches_in(new[i / 2], i % 2);
        assert_memory_equal(&found, &expected, sizeof found);
    }
}

static struct view *open_rewound(const struct view *then)
{
    struct view *view = open_view();
    MUST(view_rewind(view, view_revision(then)));
    return view;
}

/* The views stay open, so the later ones find the cache full and read the log instead. */
static void a_rewound_view_is_the_view_of_that_time(void **state)
{
    (void)state;
    struct view *earlier[ROUNDS], *rewound[ROUNDS];
    for (size_t round = 0; round < ROUNDS; round++) {
        earlier[round] = open_view();
        write_with(change_something, NULL);
    }
    for (size_t i = 0; i < ROUNDS; i++) {
        size_t round = i * 7 % ROUNDS;
        struct snapshot_ref snapshot;
        struct view *copy = NULL;
        rewound[round] = open_rewound(earlier[round]);
        assert_views_agree(earlier[round], rewound[round]);
        assert_true(view_snapshot_ref(rewound[round], &snapshot));
        MUST(view_open_snapshot(&snapshot, NULL, &err, &copy));
        assert_views_agree(earlier[round], copy);
        view_close(copy);
    }
    for (size_t round = 0; round < ROUNDS; round++) {
        view_close(earlier[round]);
        view_close(rewound[round]);
    }
}

static void old_rows_serve_older_and_newer_views_as_the_store_moves_on(void **state)
{
    (void)state;
    for (size_t round = 0; round < ROUNDS / 3; round++)
        write_with(change_something, NULL);
    struct view *then = open_view();
    for (size_t round = 0; round < ROUNDS; round++) {
        struct view *older = open_rewound(then);
        write_with(change_something, NULL);
        struct view *newer = open_rewound(then);
        assert_views_agree(then, round % 2 ? older : newer);
        assert_views_agree(then, round % 2 ? newer : older);
        view_close(older);
        view_close(newer);
    }
    view_close(then);
}

static void the_past_is_refused_where_a_purge_has_made_it_wrong(void **state)
{
    (void)state;
    struct view *earlier[ROUNDS];
    uint64_t edits = 0;
    for (size_t round = 0; round < ROUNDS; round++) {
        earlier[round] = open_view();
        write_with(round == ROUNDS / 2 ? purge_first : change_something, &edits);
    }
    assert_true(edits > 1);
    assert_in_range(compare_with(earlier), ROUNDS / 2, ROUNDS - 1);
}

struct trimming {
    struct expiry expiry;
    bool more;
    uint64_t most_writes; /* In one step. */
};

static enum bq_status trim_step(struct change *change, void *context)
{
    struct trimming *trimming = context;
    TRY(history_trim(change, trimming->expiry, &trimming->more));
    if (change_view(change)->txn->writes > trimming->most_writes)
        trimming->most_writes = change_view(change)->txn->writes;
    return BQ_OK;
}

static void trim(int64_t changes, int64_t uploads)
{
    struct trimming trimming = {{changes, uploads}, .more = true};
    uint64_t revision = store_revision(store);
    while (trimming.more)
        write_with(trim_step, &trimming);
    assert_true(trimming.most_writes < 1500);
    assert_int_equal(store_revision(store), revision);
}

static uint64_t records_in(enum table table)
{
    struct view *view = open_view();
    uint64_t count;
    MUST(kv_count(view->txn, table, &count));
    view_close(view);
    return count;
}

static void expiry_leaves_the_later_past_whole(void **state)
{
    (void)state;
    struct view *earlier[ROUNDS];
    struct revision middle;
    for (size_t round = 0; round < ROUNDS; round++) {
        earlier[round] = open_view();
        write_with(change_something, NULL);
    }
    MUST(history_next(earlier[ROUNDS - 1], view_revision(earlier[ROUNDS / 2]), &middle));
    trim(middle.time, INT64_MAX);
    assert_in_range(compare_with(earlier), ROUNDS / 2, ROUNDS - 1);
}

static enum bq_status remove_all(struct change *change, void *context)
{
    (void)context;
    for (unsigned i = 0; i < TAG_COUNT * 2; i++) {
        struct zone_set objects;
        size_t altered;
        zone_set_fill(&objects, 0, zone_size(i % 2, OBJECTS));
        TRY(change_zone(change, i % 2, &objects, &(struct edit){tag_in(change_view(change), i / 2)},
                        1, &altered));
    }
    return BQ_OK;
}

static enum bq_status upload(struct change *change, void *binary)
{
    return blob_put(
        change, (struct slice){view_alloc(change_view(change), BIG_BYTES, 1), BIG_BYTES}, binary);
}

static enum bq_status set_file(struct change *change, void *binary)
{
    struct view *view = change_view(change);
    struct value value;
    size_t altered;
    TRY(binary_pack(binary, view_arena(view), &value, &err));
    return change_object(change, S("o0"), &(struct edit){tag_in(view, FILE_TAG), {&value, 1}}, 1,
                         &altered);
}

/* One revision that owns several steps' worth of chunks, once it is replaced. */
static enum bq_status set_long_texts(struct change *change, void *context)
{
    (void)context;
    static const char text[2000];
    struct value value = {.text = {text, sizeof text}};
    struct edit edit = {tag_in(change_view(change), TEXT), {&value, 1}};
    struct zone_set objects;
    size_t altered;
    zone_set_fill(&objects, 0, 3000);
    return change_zone(change, 0, &objects, &edit, 1, &altered);
}

static void expiry_leaves_nothing_of_what_was_removed(void **state)
{
    (void)state;
    for (size_t round = 0; round < ROUNDS; round++)
        write_with(change_something, NULL);
    write_with(set_long_texts, NULL);
    write_with(remove_all, NULL);
    assert_true(records_in(TABLE_CHUNKS) > 3000);
    trim(INT64_MAX, INT64_MAX);
    assert_int_equal(records_in(TABLE_CHANGELOG) + records_in(TABLE_HISTORY), 0);
    assert_int_equal(records_in(TABLE_CHUNKS) + records_in(TABLE_BLOBS), 0);
}

static void an_upload_waits_for_its_value_and_then_goes_with_its_history(void **state)
{
    (void)state;
    struct binary binary = {.mime = S("text/plain")};
    write_with(upload, &binary);
    trim(INT64_MAX, 0);
    write_with(set_file, &binary);
    trim(INT64_MAX, INT64_MAX);
    write_with(remove_all, NULL);
    trim(0, INT64_MAX);
    assert_int_equal(records_in(TABLE_CHUNKS), BIG_BYTES / PAGE_RECORD_MAX);
    trim(INT64_MAX, 0);
    assert_int_equal(records_in(TABLE_CHUNKS) + records_in(TABLE_BLOBS), 0);
}

static void an_upload_that_no_value_names_expires_even_if_history_does_not(void **state)
{
    (void)state;
    write_with(upload, &(struct binary){0});
    trim(INT64_MIN, INT64_MAX);
    assert_int_equal(records_in(TABLE_CHUNKS) + records_in(TABLE_BLOBS), 0);
}

static void a_purge_frees_a_blob_at_once(void **state)
{
    (void)state;
    struct binary binary = {.mime = S("text/plain")};
    uint64_t edits;
    write_with(upload, &binary);
    write_with(set_file, &binary);
    write_with(remove_all, NULL);
    write_with(purge_first, &edits);
    assert_int_equal(records_in(TABLE_CHUNKS) + records_in(TABLE_BLOBS), 0);
    assert_int_equal(records_in(TABLE_HISTORY), 0);
}

#define STORE_TEST(name) cmocka_unit_test_setup_teardown(name, open_store, close_store)

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(the_past_is_what_views_saw_at_the_time),
        STORE_TEST(a_rewound_view_is_the_view_of_that_time),
        STORE_TEST(old_rows_serve_older_and_newer_views_as_the_store_moves_on),
        STORE_TEST(the_past_is_refused_where_a_purge_has_made_it_wrong),
        STORE_TEST(expiry_leaves_the_later_past_whole),
        STORE_TEST(expiry_leaves_nothing_of_what_was_removed),
        STORE_TEST(an_upload_waits_for_its_value_and_then_goes_with_its_history),
        STORE_TEST(an_upload_that_no_value_names_expires_even_if_history_does_not),
        STORE_TEST(a_purge_frees_a_blob_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
