/* Checks that the catalog's records can be read, and that those which name each other agree. */
#include "storage/admin/check.h"
#include "storage/catalog/authenticate.h"
#include "storage/catalog/schema_record.h"
#include "storage/webhook.h"

static enum bq_status expect(struct check *check, bool holds, const char *otherwise)
{
    return holds ? BQ_OK : fail_check(check, "%s", otherwise);
}

static enum bq_status check_was_counted(struct check *check, enum record_kind kind, uint32_t number)
{
    uint32_t last;
    TRY(record_get_number(check->view, (struct slice){(char[]){RECORD_COUNTER, (char)kind}, 2},
                          &last));
    return expect(check, number && number <= last, "Its number would be given out again.");
}

static enum bq_status check_tag_record(struct check *check, tag_number number)
{
    struct tag_record record;
    struct namespace_record home;
    tag_number by_path;
    TRY(tag_record_get(check->view, number, &record));
    check_set_subject(check, "Tag %.*s", SHOWN(record.tag.path));
    TRY(check_was_counted(check, RECORD_TAG, number));
    if (record.dropped)
        return BQ_OK;
    TRY(tag_record_number(check->view, record.tag.path, &by_path));
    TRY(expect(check, by_path == number, "Its path does not lead to it."));
    TRY(namespace_record_get(check->view, tag_namespace(&record.tag), &home));
    return expect(check, home.exists, "Its namespace is missing.");
}

static enum bq_status check_path(struct check *check, struct slice key, struct slice bytes)
{
    tag_number number;
    struct tag_record record;
    struct record_key room;
    TRY(record_read_number(check->view, bytes, &number));
    TRY(tag_record_get(check->view, number, &record));
    return expect(check,
                  !record.dropped &&
                      slice_equal(key, record_key_text(&room, RECORD_TAG_PATH, record.tag.path)),
                  "A path leads to no tag of that path.");
}

static enum bq_status check_user(struct check *check, user_number number)
{
    struct user user;
    struct record_key room;
    user_number by_name;
    TRY(user_by_number(check->view, number, &user));
    check_set_subject(check, "User %.*s", SHOWN(user.name));
    TRY(check_was_counted(check, RECORD_USER, number));
    TRY(record_get_number(check->view, record_key_text(&room, RECORD_USER_NAME, user.name),
                          &by_name));
    return expect(check, by_name == number, "The name does not lead to the user.");
}

static enum bq_status check_user_name(struct check *check, struct slice key, struct slice bytes)
{
    user_number number;
    struct user user;
    TRY(record_read_number(check->view, bytes, &number));
    TRY(user_by_number(check->view, number, &user));
    return expect(check, slice_equal(slice_after(key, 1), user.name),
                  "A name leads to no user of that name.");
}

static enum bq_status check_other(struct check *check, struct slice key, struct slice bytes)
{
    struct namespace_record space;
    uint32_t counter;
    switch (key.data[0]) {
    case RECORD_TAG_PATH:
        return check_path(check, key, bytes);
    case RECORD_USER_NAME:
        return check_user_name(check, key, bytes);
    case RECORD_NAMESPACE:
        return namespace_record_read(check->view, bytes, &space);
    case RECORD_COUNTER:
        return record_read_number(check->view, bytes, &counter);
    case RECORD_WEBHOOK:
        return webhook_lookup(check->view, slice_after(key, 1), &(struct webhook){0});
    case RECORD_TOKEN:
        return token_check(check->view, slice_after(key, 1));
    case RECORD_TOKEN_OF_USER:
        return token_check(check->view, bytes);
    default:
        return BQ_OK;
    }
}

static enum bq_status check_record(void *context, struct slice key, struct slice bytes, bool *stop)
{
    struct check *check = context;
    char kind = key.data[0];
    *stop = false;
    check_set_subject(check, "The catalog");
    enum bq_status status;
    if (kind != RECORD_TAG && kind != RECORD_USER)
        status = check_other(check, key, bytes);
    else if (key.size != 1 + sizeof(uint32_t))
        status = record_fail_damaged(check->view);
    else
        status =
            (kind == RECORD_TAG ? check_tag_record : check_user)(check, load_be32(key.data + 1));
    arena_reset(view_arena(check->view));
    return check_note_failure(check, DAMAGE_DATA, status);
}

enum bq_status check_catalog(struct check *check)
{
    check_set_subject(check, "The catalog");
    return catalog_each(check->view, S(""), check_record, check);
}
