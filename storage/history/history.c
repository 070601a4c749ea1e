#include "storage/history.h"

#include "storage/catalog/rights.h"
#include "storage/changelog/changelog.h"
#include "storage/object_set.h"

/* Marks the keys of dropped tags in the view's memo. */
#define DROPPED_MEMO (UINT32_C(1) << 31)

uint64_t history_horizon(const struct view *view)
{
    return view->txn->head.expired;
}

static enum bq_status check_reached(struct view *view, uint64_t revision)
{
    if (revision <= view->txn->head.revision)
        return BQ_OK;
    error_set(view->err, BQ_INVALID_REQUEST, "There is no revision %ju yet; the latest is %ju.",
              (uintmax_t)revision, (uintmax_t)view->txn->head.revision);
    return error_hint(view->err, "Use a revision that a reply from this store has given.");
}

static enum bq_status fail_expired(struct view *view)
{
    error_set(view->err, BQ_GONE, "The history up to revision %ju has expired.",
              (uintmax_t)view->txn->head.expired);
    return error_hint(view->err, "Start after that revision. The server's history_retention says "
                                 "how long changes are kept.");
}

enum bq_status history_check(struct view *view, uint64_t revision)
{
    return revision < view->txn->head.expired ? fail_expired(view) : check_reached(view, revision);
}

enum bq_status history_next(struct view *view, uint64_t after, struct revision *out)
{
    uint64_t number;
    *out = (struct revision){0};
    if (after >= view->txn->head.revision)
        return BQ_OK;
    TRY(changelog_next_revision(
        view->txn, after > view->txn->head.expired ? after : view->txn->head.expired, &number));
    return number ? changelog_header_get(view->txn, number, out) : BQ_OK;
}

enum bq_status history_previous(struct view *view, uint64_t before, struct revision *out)
{
    uint64_t number;
    *out = (struct revision){0};
    TRY(changelog_previous_revision(view->txn, before, &number));
    return number > view->txn->head.expired ? changelog_header_get(view->txn, number, out) : BQ_OK;
}

enum bq_status history_find(struct view *view, uint64_t number, struct revision *out)
{
    TRY(check_reached(view, number));
    if (number && number <= view->txn->head.expired)
        return fail_expired(view);
    struct touched first;
    TRY(history_seek_touched(view, number, FIRST_TAG, 0, &first));
    if (first.tag)
        return changelog_header_get(view->txn, number, out);
    error_set(view->err, BQ_NOT_FOUND, "Revision %ju changed no value that you can read.",
              (uintmax_t)number);
    return error_hint(view->err, "GET /v1/changes lists those that did.");
}

static enum bq_status cache_dropped_tag(struct view *view, tag_number number, struct tag **out)
{
    static struct tag hidden; /* Never written to. */
    struct tag_record record;
    bool readable = false;
    TRY(tag_record_get(view, number, &record));
    if (record.dropped)
        TRY(rights_read_tag(view, &record, &readable));
    *out = readable ? view_alloc(view, 1, sizeof **out) : &hidden;
    if (!*out)
        return BQ_NO_MEMORY;
    if (readable) {
        **out = record.tag;
        TRY(record_keep(view, &(*out)->path));
    }
    return view_memo_put(view, DROPPED_MEMO | number, *out);
}

enum bq_status history_tag(struct view *view, tag_number number, const struct tag **out,
                           bool *dropped)
{
    TRY(tag_by_number(view, number, out));
    *dropped = !*out;
    if (*out)
        return BQ_OK;
    struct tag *tag = view_memo_get(view, DROPPED_MEMO | number);
    if (!tag)
        TRY(cache_dropped_tag(view, number, &tag));
    *out = tag->number ? tag : NULL;
    return BQ_OK;
}

enum bq_status history_seek_touched(struct view *view, uint64_t revision, tag_number tag,
                                    zone_number zone, struct touched *out)
{
    struct touch touch;
    for (out->tag = NULL; !out->tag; tag = touch.tag + 1, zone = 0) {
        TRY(changelog_seek_touch(view->txn, revision, tag, zone, &touch));
        if (!touch.tag)
            return BQ_OK;
        TRY(history_tag(view, touch.tag, &out->tag, &out->dropped));
    }
    out->zone = touch.zone;
    out->objects = touch.objects;
    return BQ_OK;
}

enum bq_status history_next_touched(struct view *view, uint64_t revision, struct touched *touched)
{
    return touched->tag ? history_seek_touched(view, revision, touched->tag->number,
                                               touched->zone + 1, touched)
                        : history_seek_touched(view, revision, FIRST_TAG, 0, touched);
}

static enum bq_status collect_touches(struct view *view, uint64_t revision,
                                      struct object_set *objects, struct buffer *tags)
{
    struct touched touched;
    for (touched.tag = NULL;;) {
        const struct tag *before = touched.tag;
        TRY(view_check_deadline(view));
        TRY(history_next_touched(view, revision, &touched));
        if (!touched.tag)
            return buffer_check(tags, view->err);
        if (touched.zone >= objects->zone_count)
            return fail_damaged(view, "the record of a change");
        if (touched.tag != before)
            buffer_append(tags, &touched.tag, sizeof(const struct tag *));
        TRY(object_set_unite(view, objects, touched.zone, &touched.objects));
    }
}

enum bq_status history_summarize(struct view *view, uint64_t revision, struct arena *arena,
                                 struct summary *out)
{
    struct object_set objects;
    TRY(object_set_init(view, arena, &objects));
    struct buffer tags = {0};
    enum bq_status status = collect_touches(view, revision, &objects, &tags);
    const struct tag **kept = arena_alloc(arena, tags.size);
    if (kept && tags.size)
        memcpy(kept, tags.data, tags.size);
    *out = (struct summary){{kept, BUFFER_COUNT(&tags, const struct tag *)}, objects.count};
    buffer_free(&tags);
    if (!kept)
        return fail_no_memory(view->err);
    tag_list_sort(out->tags);
    return status;
}

static enum bq_status tag_access_differs(struct view *view, const struct catalog_edit *edit,
                                         bool *out)
{
    struct tag_record then;
    const struct tag *now;
    bool was_readable = false;
    TRY(tag_record_read(view, load_be32(edit->key.data + 1), edit->old, &then));
    if (!then.dropped)
        TRY(rights_read_tag(view, &then, &was_readable));
    TRY(tag_by_number(view, then.tag.number, &now));
    *out = was_readable != (now != NULL);
    return BQ_OK;
}

static enum bq_status namespace_access_differs(struct view *view, const struct catalog_edit *edit,
                                               bool *out)
{
    struct namespace_record then, now;
    TRY(namespace_record_read(view, edit->old, &then));
    TRY(namespace_record_get(view, slice_after(edit->key, 1), &now));
    *out = rights_administer(view, &then) != rights_administer(view, &now);
    return BQ_OK;
}

enum bq_status history_alters_access(struct view *view, uint64_t revision, bool *out)
{
    struct record_key room;
    struct slice own_key = record_key_number(&room, RECORD_USER, view->identity.user);
    struct catalog_edit edit;
    *out = false;
    for (uint32_t index = 0; !*out; index++) {
        TRY(changelog_catalog_edit_get(view->txn, revision, index, &edit));
        if (!edit.key.size)
            break;
        if (!edit.old.data)
            continue;
        if (edit.key.data[0] == RECORD_TAG && edit.key.size == 5)
            TRY(tag_access_differs(view, &edit, out));
        else if (edit.key.data[0] == RECORD_NAMESPACE)
            TRY(namespace_access_differs(view, &edit, out));
        else /* All that can change in a user's record is whether they are a site admin. */
            *out = slice_equal(edit.key, own_key);
    }
    return BQ_OK;
}
