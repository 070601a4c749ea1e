/* With an id, the revisions come from the history index. No index is by user or by tag alone, so
 * without one the change log is read revision by revision. */
#include "storage/change_search.h"

#include "storage/catalog/schema_record.h"
#include "storage/index/history_index.h"

struct searched_tag {
    tag_number number;
    uint64_t next; /* With an object: the nearest revision that edited it under the tag, or 0. */
};

struct change_search {
    struct view *view;
    struct change_conditions conditions;
    uint64_t at; /* The last revision that was looked at. */
    struct buffer tags;
    struct buffer numbers;
};

static enum bq_status add_tag(struct change_search *search, tag_number number)
{
    const struct tag *tag;
    bool dropped;
    struct slice path = search->conditions.path;
    TRY(history_tag(search->view, number, &tag, &dropped));
    if (tag && (!path.data || slice_equal(tag->path, path)))
        buffer_append(&search->tags, &(struct searched_tag){number}, sizeof(struct searched_tag));
    return buffer_check(&search->tags, search->view->err);
}

static enum bq_status add_if_named(void *context, struct slice key, struct slice bytes, bool *stop)
{
    struct change_search *search = context;
    struct tag_record record;
    *stop = false;
    TRY(view_check_deadline(search->view));
    if (key.size != 1 + sizeof(tag_number))
        return record_fail_damaged(search->view);
    TRY(tag_record_read(search->view, load_be32(key.data + 1), bytes, &record));
    return slice_equal(record.tag.path, search->conditions.path)
               ? add_tag(search, record.tag.number)
               : BQ_OK;
}

/* A dropped tag's path leads nowhere, so all tags' records are read. */
static enum bq_status add_named_tags(struct change_search *search)
{
    struct record_key key;
    const struct tag *tag;
    TRY(catalog_each(search->view, record_key_text(&key, RECORD_TAG, S("")), add_if_named, search));
    return search->tags.size ? BQ_OK : tag_find(search->view, search->conditions.path, &tag);
}

static enum bq_status advance(struct change_search *search, struct searched_tag *tag)
{
    return (search->conditions.newest_first ? history_previous_change : history_next_change)(
        search->view->txn, tag->number, search->conditions.object, search->at, &tag->next);
}

static enum bq_status add_tags_of_object(struct change_search *search)
{
    object_number object = search->conditions.object;
    struct zone_set only = {0};
    zone_set_add(&only, zone_offset(object));
    TRY(history_tags_since(search->view->txn, search->conditions.after, zone_of(object), &only,
                           &search->numbers));
    for (size_t i = 0; i < BUFFER_COUNT(&search->numbers, uint64_t); i++)
        TRY(add_tag(search, (tag_number)BUFFER_ITEMS(&search->numbers, uint64_t)[i]));
    return BQ_OK;
}

enum bq_status change_search_open(struct view *view, const struct change_conditions *conditions,
                                  struct change_search **out)
{
    assert(conditions->after >= history_horizon(view) && conditions->after <= view_revision(view));
    assert(conditions->until <= view_revision(view));
    struct change_search *search = *out = view_alloc(view, 1, sizeof *search);
    if (!search)
        return BQ_NO_MEMORY;
    *search = (struct change_search){
        view, *conditions, conditions->newest_first ? conditions->until + 1 : conditions->after};
    TRY(view_own_buffer(view, &search->tags));
    TRY(view_own_buffer(view, &search->numbers));
    if (conditions->path.data)
        TRY(add_named_tags(search));
    if (!conditions->has_object || conditions->object == NO_OBJECT)
        return BQ_OK;
    if (!conditions->path.data)
        TRY(add_tags_of_object(search));
    for (size_t i = 0; i < BUFFER_COUNT(&search->tags, struct searched_tag); i++)
        TRY(advance(search, &BUFFER_ITEMS(&search->tags, struct searched_tag)[i]));
    return BQ_OK;
}

static enum bq_status next_of_object(struct change_search *search, struct revision *out)
{
    struct searched_tag *tags = BUFFER_ITEMS(&search->tags, struct searched_tag);
    uint64_t nearest = 0;
    for (size_t i = 0; i < BUFFER_COUNT(&search->tags, struct searched_tag); i++) {
        if (tags[i].next && tags[i].next == search->at)
            TRY(advance(search, &tags[i]));
        if (tags[i].next &&
            (!nearest || (tags[i].next > nearest) == search->conditions.newest_first))
            nearest = tags[i].next;
    }
    *out = (struct revision){0};
    return nearest ? changelog_header_get(search->view->txn, nearest, out) : BQ_OK;
}

static enum bq_status touches_any_tag(struct change_search *search, uint64_t revision, bool *out)
{
    const struct searched_tag *tags = BUFFER_ITEMS(&search->tags, struct searched_tag);
    *out = false;
    for (size_t i = 0; i < BUFFER_COUNT(&search->tags, struct searched_tag) && !*out; i++) {
        struct touch touch;
        TRY(changelog_seek_touch(search->view->txn, revision, tags[i].number, 0, &touch));
        *out = touch.tag == tags[i].number;
    }
    return BQ_OK;
}

enum bq_status change_search_next(struct change_search *search, struct revision *out,
                                  bool *edits_tag)
{
    const struct change_conditions *wanted = &search->conditions;
    for (;;) {
        TRY(view_check_deadline(search->view));
        TRY(wanted->has_object ? next_of_object(search, out)
                               : (wanted->newest_first ? history_previous : history_next)(
                                     search->view, search->at, out));
        if (out->number <= wanted->after || out->number > wanted->until) {
            *out = (struct revision){0};
            return BQ_OK;
        }
        search->at = out->number;
        if (wanted->user.data && !slice_equal(out->user, wanted->user))
            continue;
        *edits_tag = true;
        if (wanted->path.data && !wanted->has_object)
            TRY(touches_any_tag(search, out->number, edits_tag));
        if (*edits_tag || wanted->with_schema)
            return BQ_OK;
    }
}
