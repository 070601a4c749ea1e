#include "storage/index/indexes.h"

#include "storage/catalog/schema_record.h"
#include "storage/index/equals.h"
#include "storage/index/history_index.h"
#include "storage/index/words.h"
#include "storage/object.h"

struct follower {
    struct view *view;
    uint64_t revision;
    struct touch touch;
    struct equals_update equals;
    struct words_update words;
};

static enum bq_status follow_touch(struct follower *follower, const struct tag *tag)
{
    struct view *view = follower->view;
    const struct touch *touch = &follower->touch;
    struct equals_update *equals = &follower->equals;
    struct column old = changelog_old_values(follower->revision, tag);
    struct column new = column_in(TABLE_COLUMNS, tag);
    TRY(equals_gather(view, equals, &old, touch->zone, &touch->objects, &equals->removed));
    TRY(equals_gather(view, equals, &new, touch->zone, &touch->objects, &equals->added));
    if (equals_update_is_large(equals))
        TRY(equals_apply(view, equals, tag->number));
    if (words_cover(tag->type))
        TRY(words_follow(view, &follower->words, tag, touch->zone, &touch->objects));
    return view_check_deadline(view);
}

/* Follows the touch at hand, and the others of its tag. */
static enum bq_status follow_tag(struct follower *follower)
{
    struct view *view = follower->view;
    struct tag_record record;
    TRY(tag_record_get(view, follower->touch.tag, &record));
    struct tag tag = {.number = follower->touch.tag, .type = record.tag.type};
    uint64_t owners = 0;
    if (equals_covers(tag.type))
        TRY(objects_with_tag(view, &tag, &owners));

    while (follower->touch.tag == tag.number) {
        TRY(history_index_add(view, follower->revision, &follower->touch));
        if (owners)
            TRY(follow_touch(follower, &tag));
        TRY(changelog_next_touch(view, follower->revision, &follower->touch));
    }
    if (owners || !equals_covers(tag.type))
        return equals_apply(view, &follower->equals, tag.number);
    struct key key = key_u32(NO_KEY, tag.number);
    TRY(kv_delete_prefix(view, TABLE_EQUALS, key_slice(&key)));
    return words_drop(view, tag.number);
}

enum bq_status indexes_follow(struct view *view, uint64_t revision)
{
    struct follower follower = {view, revision};
    enum bq_status status = changelog_next_touch(view, revision, &follower.touch);
    while (status == BQ_OK && follower.touch.tag)
        status = follow_tag(&follower);
    equals_update_free(&follower.equals);
    words_update_free(&follower.words);
    return status;
}
