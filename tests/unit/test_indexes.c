/* The indexes can catch up in the middle of a change, which no route asks of them. Random changes
 * edit the same objects again and again, and queries on a change's own view are compared with a
 * plain model. Afterwards the store must pass its check, and each change must be fit to undo. */
#include "tests/unit/scratch_store.h"

#include "storage/check.h"
#include "storage/links.h"
#include "storage/model/term.h"
#include "storage/object.h"
#include "storage/past.h"
#include "storage/tag_definition.h"
#include "storage/undo.h"
#include "storage/writer.h"

enum {
    ZONES = 2,
    SPAN = 400, /* Only the first so many objects of each zone are edited. */
    CHOICES = 8,
    ROUNDS = 16,
    MAX_EDITS = 30,
    LONG_TEXT_BYTES = 5000, /* Kept in two chunks. A few dozen of them force a merge. */
};

enum { NAME, LABELS, LINKS, ESSAY, TERMS, TAG_COUNT };

static const struct {
    const char *name;
    enum value_type type;
    bool many;
} shapes[TAG_COUNT] = {
    [NAME] = {"name", TYPE_STRING},       [LABELS] = {"labels", TYPE_STRING, true},
    [LINKS] = {"links", TYPE_LINK, true}, [ESSAY] = {"essay", TYPE_STRING},
    [TERMS] = {"terms", TYPE_TERM, true},
};

/* The first two have one digest in the equals index. The last has a word too long to be listed. */
static const char *const texts[CHOICES] = {"blue whale",
                                           "Blue Whale",
                                           "whale shark",
                                           "shark",
                                           "narwhal",
                                           "reef",
                                           "",
                                           "averyveryverylongwordaboutawhale"};
static const char *const needles[] = {"whale", "Whale", "wha", "e sh", "shark", "reef"};

/* An object's values under a tag are a mask, with a bit for each of the tag's choices. */
struct model {
    uint64_t revision;
    uint8_t masks[TAG_COUNT][ZONES][SPAN];
};

static struct store *store;
static struct error err;
static uint64_t dice;
static struct arena arena; /* Holds the choices' texts. */
static struct value choices[TAG_COUNT][CHOICES];
static struct model present, committed[2 * ROUNDS + 1];
static size_t committed_count;

static uint32_t roll(size_t sides)
{
    return (uint32_t)((next_random(&dice) >> 33) % sides);
}

static const struct tag *tag_in(struct view *view, unsigned which)
{
    const struct tag *tag;
    MUST(tag_by_number(view, FIRST_TAG + which, &tag));
    return tag;
}

static struct value id_of(object_number object)
{
    char *text = arena_alloc(&arena, 16);
    snprintf(text, 16, "o%u", object);
    return (struct value){.text = slice_of(text)};
}

static object_number link_target(unsigned choice)
{
    return zone_start(choice % ZONES) + choice;
}

static void make_choices(void)
{
    for (unsigned i = 0; i < CHOICES; i++) {
        struct slice text = slice_of(texts[i]);
        char *padded = memset(arena_alloc(&arena, LONG_TEXT_BYTES), ' ', LONG_TEXT_BYTES);
        memcpy(padded + LONG_TEXT_BYTES - text.size, text.data, text.size);
        choices[NAME][i].text = choices[LABELS][i].text = text;
        choices[ESSAY][i].text = i % 2 ? text : (struct slice){padded, LONG_TEXT_BYTES};
        choices[LINKS][i] = id_of(link_target(i));
        struct term literal = {TERM_LITERAL, text, .language = i % 2 ? S("en") : S("")};
        MUST(term_pack(literal, (struct term){0}, &arena, &choices[TERMS][i], &err));
    }
}

static struct values values_in(unsigned which, unsigned mask, struct value room[CHOICES])
{
    size_t count = 0;
    for (unsigned i = 0; i < CHOICES; i++)
        if (mask >> i & 1)
            room[count++] = choices[which][i];
    return (struct values){room, count};
}

static enum bq_status expect(struct view *view, bool agrees, const char *what, unsigned which)
{
    return agrees ? BQ_OK
                  : fail(view_error(view), BQ_CONFLICT, "%s of %s differs from the model.", what,
                         shapes[which].name);
}

/* The filter should hold for just the objects that had one of the `wanted` choices. */
static enum bq_status compare_filter(struct filter *filter, const struct model *model,
                                     unsigned which, unsigned wanted)
{
    for (zone_number zone = 0; zone < ZONES; zone++) {
        struct zone_set found, expected = {0};
        for (uint32_t offset = 0; offset < SPAN; offset++)
            if (model->masks[which][zone][offset] & wanted)
                zone_set_add(&expected, offset);
        zone_set_fill(&found, 0, SPAN);
        TRY(filter_narrow_at(filter, model->revision, zone, &found));
        TRY(expect(filter->view, !memcmp(&found, &expected, sizeof found), filter->index, which));
    }
    return BQ_OK;
}

static enum bq_status compare_is(struct view *view, const struct model *model, unsigned which)
{
    unsigned choice = roll(CHOICES);
    struct value value = {.text = searched_text(shapes[which].type, choices[which][choice].text)};
    struct filter *filter;
    TRY(filter_one_of(view, tag_in(view, which), (struct values){&value, 1}, false, &filter));
    return compare_filter(filter, model, which, 1U << choice);
}

static enum bq_status compare_contains(struct view *view, const struct model *model, unsigned which)
{
    struct slice needle = slice_of(needles[roll(COUNT_OF(needles))]);
    unsigned wanted = 0;
    for (unsigned i = 0; i < CHOICES; i++)
        wanted |= (strstr(texts[i], needle.data) ? 1U : 0) << i;
    struct filter *filter;
    TRY(filter_contains(view, tag_in(view, which), needle, false, &filter));
    /* The filter turns to the word index only once it has tested a few hundred texts. */
    for (unsigned repeat = 0; repeat < 8; repeat++)
        TRY(compare_filter(filter, model, which, wanted));
    return BQ_OK;
}

/* Nothing checks the hits of this look-up against the column, so a stale entry shows. */
static enum bq_status compare_links_backwards(struct view *view, unsigned choice)
{
    struct buffer *links = view_alloc(view, 1, sizeof *links);
    uint64_t target = link_target(choice);
    TRY(view_own_buffer(view, links));
    TRY(links_to(view, tag_in(view, LINKS), (struct objects){&target, 1}, links));
    struct zone_set found[ZONES] = {0}, expected[ZONES] = {0};
    for (size_t i = 0; i < BUFFER_COUNT(links, uint64_t); i++) {
        object_number source = BUFFER_ITEMS(links, uint64_t)[i] >> 32;
        zone_set_add(&found[zone_of(source)], zone_offset(source));
    }
    for (zone_number zone = 0; zone < ZONES; zone++)
        for (uint32_t offset = 0; offset < SPAN; offset++)
            if (present.masks[LINKS][zone][offset] >> choice & 1)
                zone_set_add(&expected[zone], offset);
    return expect(view, !memcmp(found, expected, sizeof found), "A backward hop", LINKS);
}

/* Reading one object's past always goes through the history index. */
static enum bq_status compare_values(struct view *view, const struct model *model, unsigned which)
{
    struct past *past;
    TRY(past_open(view, &past));
    for (unsigned sample = 0; sample < 40; sample++) {
        zone_number zone = roll(ZONES);
        uint32_t offset = roll(sample % 2 ? SPAN : 24);
        struct values values;
        TRY(past_values(past, model->revision, tag_in(view, which), zone_start(zone) + offset,
                        &values));
        unsigned mask = 0;
        for (size_t i = 0; i < values.count; i++)
            for (unsigned choice = 0; choice < CHOICES; choice++)
                if (slice_equal(values.items[i].text, choices[which][choice].text))
                    mask |= 1U << choice;
        TRY(expect(view, mask == model->masks[which][zone][offset], "A value", which));
    }
    return BQ_OK;
}

static enum bq_status compare_revision(struct view *view, const struct model *model)
{
    for (unsigned which = 0; which < TAG_COUNT; which++) {
        TRY(compare_is(view, model, which));
        if (which != LINKS)
            TRY(compare_contains(view, model, which));
        TRY(compare_values(view, model, which));
    }
    return BQ_OK;
}

static enum bq_status compare_all(struct view *view)
{
    present.revision = view_revision(view);
    for (unsigned choice = 0; choice < CHOICES; choice++)
        TRY(compare_links_backwards(view, choice));
    TRY(compare_revision(view, &present));
    TRY(compare_revision(view, &committed[committed_count - 1]));
    return compare_revision(view, &committed[roll(committed_count)]);
}

/* Makes one edit both in the store and in the model. */
static enum bq_status edit_both(struct change *change, unsigned which, zone_number zone,
                                const struct zone_set *objects, unsigned add, unsigned remove)
{
    struct value added[CHOICES], removed[CHOICES];
    struct edit edit = {tag_in(change_view(change), which), values_in(which, add, added),
                        values_in(which, remove, removed), .keep = remove != 0};
    size_t altered, expected = 0;
    FOR_EACH_OFFSET (offset, objects) {
        uint8_t *mask = &present.masks[which][zone][offset], before = *mask;
        *mask = (uint8_t)((edit.keep ? before & ~remove : 0) | add);
        expected += *mask != before;
    }
    TRY(change_zone(change, zone, objects, &edit, 1, &altered));
    return expect(change_view(change), altered == expected, "The count of edits", which);
}

/* Small edits crowd into a few objects, so that they meet, and so that a touch grows past the 16
 * objects that the history index lists one by one. The largest overflow the fresh column. */
static enum bq_status edit_at_random(struct change *change, unsigned which)
{
    static const struct {
        uint32_t count, span;
    } sizes[] = {{1, 2}, {1, 24}, {5, 24}, {12, 24}, {70, SPAN}, {500, SPAN}};
    struct zone_set objects = {0};
    unsigned size = roll(COUNT_OF(sizes));
    for (uint32_t i = 0; i < sizes[size].count; i++)
        zone_set_add(&objects, roll(sizes[size].span));

    unsigned add = roll(5) ? 1U << roll(CHOICES) : 0, remove = 0;
    if (shapes[which].many && roll(2))
        add |= 1U << roll(CHOICES);
    if (shapes[which].many && roll(2))
        remove = roll(1U << CHOICES);
    return edit_both(change, which, roll(ZONES), &objects, add, remove);
}

static enum bq_status empty_tag(struct change *change, unsigned which)
{
    struct zone_set all;
    zone_set_fill(&all, 0, SPAN);
    for (zone_number zone = 0; zone < ZONES; zone++)
        TRY(edit_both(change, which, zone, &all, 0, 0));
    return BQ_OK;
}

static enum bq_status change_at_random(struct change *change, void *context)
{
    (void)context;
    unsigned favourite = roll(TAG_COUNT);
    for (unsigned left = 1 + roll(MAX_EDITS); left; left--) {
        unsigned which = roll(2) ? favourite : roll(TAG_COUNT);
        TRY(roll(12) ? edit_at_random(change, which) : empty_tag(change, which));
        if (roll(4) == 0) {
            TRY(change_update_indexes(change));
            TRY(compare_all(change_view(change)));
        }
    }
    return BQ_OK;
}

static enum bq_status undo_last(struct change *change, void *context)
{
    (void)context;
    struct undo_report report;
    TRY(change_undo(change, committed[committed_count - 1].revision, false, &report));
    present = committed[committed_count - 2];
    return BQ_OK;
}

/* Links number the ids, so that the objects start without a value. */
static enum bq_status populate(struct change *change, void *context)
{
    (void)context;
    enum { OBJECTS = (ZONES - 1) * ZONE_OBJECTS + SPAN };
    struct view *view = change_view(change);
    const struct tag *tag;
    bool created;
    size_t altered;
    TRY(namespace_put(change, S("t"), &(struct namespace_fields){0}, &created));
    for (unsigned i = 0; i < TAG_COUNT; i++) {
        struct tag_fields fields = {true, shapes[i].type, .many = {true, shapes[i].many}};
        TRY(tag_put(change, S("t"), slice_of(shapes[i].name), &fields, &tag, &created));
    }
    struct value *ids = view_alloc(view, OBJECTS, sizeof *ids);
    for (object_number object = 0; object < OBJECTS; object++)
        ids[object] = id_of(object);
    struct edit all = {tag_in(view, LINKS), {ids, OBJECTS}}, none = {all.tag};
    TRY(change_object(change, S("o0"), &all, 1, &altered));
    return change_object(change, S("o0"), &none, 1, &altered);
}

static void print_fault(const struct findings *findings, const char *sentence)
{
    (void)findings;
    print_error("%s\n", sentence);
}

static void check_store(void)
{
    char directory[64];
    struct findings findings = {.tell = print_fault};
    snprintf(directory, sizeof directory, "%s", store_directory(store));
    store_close(store);
    enum bq_status status = store_check(directory, &findings, &err);
    MUST(store_open(&(struct store_options){.directory = directory}, &store, &err));
    MUST(status);
    assert_int_equal(findings_total(&findings), 0);
}

/* Commits the step, and verifies the store. False if the step altered nothing. */
static bool commit(enum bq_status (*step)(struct change *, void *))
{
    struct write_job job = {
        .caller = system_caller, .err = &err, .run = step, .alone = true, .once = true};
    if (writer_run(store, &job) != BQ_OK)
        fail_msg("In the change after revision %ju: %s", (uintmax_t)job.revision, err.detail);
    if (committed_count && job.revision == committed[committed_count - 1].revision)
        return false;
    present.revision = job.revision;
    committed[committed_count++] = present;

    struct view *view = NULL;
    MUST(view_open(store, &system_caller, NULL, &err, &view));
    enum bq_status status = compare_all(view);
    view_close(view);
    if (status != BQ_OK)
        fail_msg("At revision %ju: %s", (uintmax_t)job.revision, err.detail);
    check_store();
    return true;
}

static int open_store(void **state)
{
    dice = *(const uint64_t *)*state;
    present = (struct model){0};
    committed_count = 0;
    make_choices();
    store = scratch_store_open();
    commit(populate);
    return 0;
}

static int close_store(void **state)
{
    (void)state;
    arena_free(&arena);
    return scratch_store_close(store);
}

static void random_changes_agree_with_the_model(void **state)
{
    (void)state;
    for (unsigned round = 0; round < ROUNDS; round++)
        if (commit(change_at_random) && roll(3) == 0)
            commit(undo_last);
}

static enum bq_status fill_then_empty(struct change *change, void *context)
{
    (void)context;
    struct zone_set all;
    zone_set_fill(&all, 0, SPAN);
    TRY(edit_both(change, NAME, 0, &all, 1, 0));
    TRY(change_update_indexes(change));
    return empty_tag(change, NAME);
}

/* No later write would merge its postings away, and the check would find them as strays. */
static void a_tag_emptied_after_a_catch_up_leaves_no_words(void **state)
{
    (void)state;
    assert_true(commit(fill_then_empty));
}

static enum bq_status edit_links_twice(struct change *change, void *context)
{
    (void)context;
    struct zone_set few;
    zone_set_fill(&few, 0, 3);
    TRY(edit_both(change, LINKS, 0, &few, 1, 0));
    return edit_both(change, LINKS, 0, &few, 2, 0);
}

static enum bq_status edit_then_undo(struct change *change, void *context)
{
    struct zone_set few;
    zone_set_fill(&few, 0, 3);
    TRY(edit_both(change, NAME, 0, &few, 1, 0));
    TRY(undo_last(change, context));
    memset(present.masks[NAME][0], 1, 3);
    return BQ_OK;
}

/* An undo looks for conflicts in the history index, which must know the change's earlier edits. */
static void an_undo_may_follow_edits_in_one_change(void **state)
{
    (void)state;
    assert_true(commit(edit_links_twice));
    assert_true(commit(edit_then_undo));
}

#define STORE_TEST(test, seed) \
    cmocka_unit_test_prestate_setup_teardown(test, open_store, close_store, &(uint64_t){seed})

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(random_changes_agree_with_the_model, 1),
        STORE_TEST(random_changes_agree_with_the_model, 2),
        STORE_TEST(random_changes_agree_with_the_model, 3),
        STORE_TEST(a_tag_emptied_after_a_catch_up_leaves_no_words, 0),
        STORE_TEST(an_undo_may_follow_edits_in_one_change, 0),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
