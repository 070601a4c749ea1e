/* What the routes cannot show of users and tags: refusals that the route table would make first,
 * damaged records, the rights of a dropped tag, and the memory that look-ups take. */
#include "tests/unit/scratch_store.h"

#include "storage/catalog/rights.h"
#include "storage/tag_definition.h"
#include "storage/writer.h"

#define ANONYMOUS ((struct caller){.kind = CALLER_ANONYMOUS})
#define HOLDER(text) token_caller(S(text))
#define DIARY S("alice/diary")

typedef enum bq_status write_step(struct change *change, void *context);

static struct store *store;
static struct error err;

static enum bq_status write_as(struct caller caller, write_step *step, void *context)
{
    struct write_job job = {
        .caller = caller, .kind = CHANGE_SCHEMA, .err = &err, .context = context, .run = step};
    return writer_run(store, &job);
}

static struct view *view_as(struct caller caller)
{
    struct view *view = NULL;
    MUST(view_open(store, &caller, NULL, &err, &view));
    return view;
}

/* The user's token is their name. */
static enum bq_status add_user(struct change *change, void *name)
{
    struct user user;
    struct token token;
    bool created;
    TRY(user_put(change, slice_of(name), (struct optional_flag){0}, &user, &created));
    return token_add(change, user.name, user.name, &(struct token_fields){0}, &token);
}

static enum bq_status define_diary(struct change *change, void *context)
{
    (void)context;
    struct tag_fields fields = {.type_given = true, .private = {true, true}};
    const struct tag *tag;
    bool created;
    return tag_put(change, S("alice"), S("diary"), &fields, &tag, &created);
}

static enum bq_status drop_diary(struct change *change, void *context)
{
    (void)context;
    const struct tag *tag;
    TRY(tag_find(change_view(change), DIARY, &tag));
    return tag_drop(change, tag, false);
}

static enum bq_status populate(struct change *change, void *context)
{
    struct token token;
    TRY(users_reset_admin(change, S("root")));
    TRY(token_add(change, S("admin"), S("read-only"), &(struct token_fields){.read_only = true},
                  &token));
    TRY(add_user(change, "alice"));
    TRY(add_user(change, "bob"));
    return define_diary(change, context);
}

static int open_store(void **state)
{
    (void)state;
    store = scratch_store_open();
    MUST(write_as(system_caller, populate, NULL));
    return 0;
}

static int close_store(void **state)
{
    (void)state;
    return scratch_store_close(store);
}

static enum bq_status mint_for_bob(struct change *change, void *text)
{
    struct token token;
    return token_add(change, S("bob"), slice_of(text), &(struct token_fields){0}, &token);
}

static void a_chosen_token_must_be_new_and_sendable(void **state)
{
    (void)state;
    assert_int_equal(write_as(system_caller, mint_for_bob, "root"), BQ_CONFLICT);
    assert_int_equal(write_as(system_caller, mint_for_bob, ""), BQ_INVALID_REQUEST);
    assert_int_equal(write_as(system_caller, mint_for_bob, "a b"), BQ_INVALID_REQUEST);
    MUST(write_as(system_caller, mint_for_bob, "new"));
}

static enum bq_status revoke_first(struct change *change, void *name)
{
    return token_revoke(change, slice_of(name), 1);
}

static enum bq_status delete_user(struct change *change, void *name)
{
    return user_delete(change, slice_of(name));
}

static enum bq_status give_to_bob(struct change *change, void *name)
{
    struct slice bob = S("bob");
    bool created;
    return namespace_put(change, slice_of(name), &(struct namespace_fields){.admins = {&bob, 1}},
                         &created);
}

static enum bq_status delete_namespace(struct change *change, void *name)
{
    return namespace_delete(change, slice_of(name));
}

static void storage_refuses_without_help_from_the_routes(void **state)
{
    (void)state;
    const struct {
        write_step *step;
        char *name;
    } steps[] = {{add_user, "carol"},   {mint_for_bob, "new"},     {give_to_bob, "bob"},
                 {give_to_bob, "club"}, {delete_namespace, "bob"}, {revoke_first, "admin"},
                 {delete_user, "bob"}};
    const struct caller refused[] = {HOLDER("read-only"), HOLDER("alice"), ANONYMOUS};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        for (size_t j = 0; j < COUNT_OF(refused); j++)
            assert_int_equal(write_as(refused[j], steps[i].step, steps[i].name), BQ_FORBIDDEN);
        MUST(write_as(system_caller, steps[i].step, steps[i].name));
    }
    assert_int_equal(write_as(HOLDER("read-only"), define_diary, NULL), BQ_FORBIDDEN);
    assert_int_equal(write_as(HOLDER("read-only"), drop_diary, NULL), BQ_FORBIDDEN);

    const struct tag *tag;
    struct view *view = view_as(HOLDER("read-only"));
    MUST(tag_find(view, DIARY, &tag));
    assert_int_equal(tag_check_write(view, tag), BQ_FORBIDDEN);
    view_close(view);

    struct user_list users;
    view = view_as(HOLDER("alice"));
    assert_int_equal(user_list(view, ALL_NAMES, &users), BQ_FORBIDDEN);
    view_close(view);
}

static bool may_read_dropped_tag(struct caller caller)
{
    struct view *view = view_as(caller);
    const struct tag *tag;
    struct tag_record record;
    bool readable = false;
    MUST(tag_by_number(view, FIRST_TAG, &tag));
    assert_null(tag);
    MUST(tag_record_get(view, FIRST_TAG, &record));
    MUST(rights_read_tag(view, &record, &readable));
    view_close(view);
    return readable;
}

static void a_dropped_tag_keeps_its_last_rights(void **state)
{
    (void)state;
    MUST(write_as(system_caller, drop_diary, NULL));
    MUST(write_as(system_caller, give_to_bob, "alice"));
    MUST(write_as(HOLDER("bob"), define_diary, NULL));
    assert_true(may_read_dropped_tag(HOLDER("alice")));
    assert_false(may_read_dropped_tag(HOLDER("bob")));
}

static void repeated_lookups_take_no_more_memory(void **state)
{
    (void)state;
    struct view *view = view_as(HOLDER("alice"));
    const struct tag *first, *again;
    MUST(tag_find(view, DIARY, &first));
    size_t size = view_arena(view)->size;
    for (int i = 0; i < 10000; i++) {
        MUST(tag_lookup(view, S("alice/ro\xcc\x82le"), &again));
        MUST(tag_lookup(view, DIARY, &again));
        assert_ptr_equal(again, first);
        MUST(tag_check_write(view, again));
    }
    assert_int_equal(view_arena(view)->size, size);
    view_close(view);
}

struct catalog_pair {
    struct slice key;
    struct slice record;
};

static enum bq_status put_entry(struct change *change, void *context)
{
    const struct catalog_pair *entry = context;
    return catalog_put(change, entry->key, entry->record);
}

/* Goes through the records of alice, her token, her namespace and her tag. */
static enum bq_status read_diary_with(struct catalog_pair entry)
{
    struct caller alice = HOLDER("alice");
    struct view *view = NULL;
    const struct tag *tag;
    MUST(write_as(system_caller, put_entry, &entry));
    enum bq_status status = view_open(store, &alice, NULL, &err, &view);
    if (status != BQ_OK)
        return status;
    status = tag_find(view, DIARY, &tag);
    view_close(view);
    return status;
}

static void a_record_cut_short_or_too_long_is_corrupt(void **state)
{
    (void)state;
    struct caller alice = HOLDER("alice");
    struct slice hash = {(const char *)alice.token_hash, SHA256_BYTES};
    struct record_key spaces[5];
    struct view *sound = view_as(alice);
    const struct slice keys[] = {
        record_key_text(&spaces[0], RECORD_TOKEN, hash),
        record_key_number(&spaces[1], RECORD_USER, view_identity(sound)->user),
        record_key_text(&spaces[2], RECORD_NAMESPACE, S("alice")),
        record_key_text(&spaces[3], RECORD_TAG_PATH, DIARY),
        record_key_number(&spaces[4], RECORD_TAG, FIRST_TAG)};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        struct slice whole;
        MUST(catalog_get(sound, keys[i], &whole));
        MUST(record_keep(sound, &whole)); /* Which adds the byte too many. */
        for (size_t size = 1; size <= whole.size + 1; size++)
            assert_int_equal(read_diary_with((struct catalog_pair){keys[i], {whole.data, size}}),
                             size == whole.size ? BQ_OK : BQ_CORRUPT);
        MUST(read_diary_with((struct catalog_pair){keys[i], whole}));
    }
    view_close(sound);
}

#define ON_A_NEW_STORE(test) cmocka_unit_test_setup_teardown(test, open_store, close_store)

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_A_NEW_STORE(a_chosen_token_must_be_new_and_sendable),
        ON_A_NEW_STORE(storage_refuses_without_help_from_the_routes),
        ON_A_NEW_STORE(a_dropped_tag_keeps_its_last_rights),
        ON_A_NEW_STORE(repeated_lookups_take_no_more_memory),
        ON_A_NEW_STORE(a_record_cut_short_or_too_long_is_corrupt),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
