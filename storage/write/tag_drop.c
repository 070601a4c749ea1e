#include "storage/write/tag_drop.h"

#include <inttypes.h>

#include "storage/catalog/labels.h"
#include "storage/catalog/schema_record.h"
#include "storage/changelog/changelog.h"
#include "storage/namespace.h"
#include "storage/object.h"
#include "storage/tag_definition.h"
#include "storage/write/change.h"

static enum bq_status clear_values(struct change *change, const struct tag *tag, bool force)
{
    struct view *view = change_view(change);
    uint64_t count;
    TRY(objects_with_tag(view, tag, &count));
    if (count == 0)
        return BQ_OK;
    if (force)
        return change_clear_tag(change, tag);
    error_set(view_error(view), BQ_CONFLICT, "The tag %.*s is on %" PRIu64 " object%s.",
              SHOWN(tag->path), count, count == 1 ? "" : "s");
    return error_hint(view_error(view), "Add force=true to delete its values too.");
}

enum bq_status tag_drop(struct change *change, const struct tag *tag, bool force)
{
    struct view *view = change_view(change);
    struct tag_record record;
    struct namespace_record home;
    /* The caller may have held the tag since before a write that dropped or hid it. */
    TRY(tag_find(view, tag->path, &tag));
    TRY(tag_record_copy(view, tag->number, &record));
    TRY(namespace_check_admin(view, tag_namespace(tag)));
    TRY(clear_values(change, &record.tag, force));

    /* The record stays, to say who may read the tag's history. */
    TRY(namespace_record_get(view, tag_namespace(tag), &home));
    TRY(user_set_unite(view, &record.writers, home.admins));
    TRY(labels_clear(change, &record.labels));
    record.dropped = true;
    return tag_record_put(change, &record);
}

static enum bq_status check_path_is_free(struct view *view, const struct tag *tag)
{
    struct slice home = tag_namespace(tag);
    bool exists;
    TRY(namespace_exists(view, home, &exists));
    if (!exists) {
        error_set(view->err, BQ_CONFLICT, "The namespace of %.*s has been deleted.",
                  SHOWN(tag->path));
        return error_hint(view->err, "Have a site admin create it again first.");
    }
    TRY(namespace_check_admin(view, home));
    tag_number holder;
    TRY(tag_record_number(view, tag->path, &holder));
    if (!holder)
        return BQ_OK;
    error_set(view->err, BQ_CONFLICT, "Another tag has taken the path %.*s.", SHOWN(tag->path));
    return error_hint(view->err, "Delete that one first.");
}

/* What comes out lives as long as the view. */
static enum bq_status record_before(struct view *view, uint64_t revision, tag_number number,
                                    struct tag_record *out)
{
    struct record_key room;
    struct slice key = record_key_number(&room, RECORD_TAG, number);
    struct catalog_edit edit;
    uint32_t index = 0;
    do
        TRY(changelog_catalog_edit_get(view->txn, revision, index++, &edit));
    while (edit.key.size && !slice_equal(edit.key, key));
    if (!edit.old.data)
        return fail_damaged(view, "the definition of a dropped tag");
    TRY(record_keep(view, &edit.old));
    return tag_record_read(view, number, edit.old, out);
}

/* The tag may have been revived and dropped again since, with narrower rights. Those must then
 * apply, or its later history would become readable to users who had lost the right. */
static enum bq_status keep_last_rights(struct view *view, struct tag_record *record)
{
    struct tag_record last;
    TRY(tag_record_copy(view, record->tag.number, &last));
    struct slice before = record->writers.numbers;
    char *kept = view_alloc(view, before.size, 1);
    if (!kept)
        return BQ_NO_MEMORY;
    size_t size = 0;
    for (size_t at = 0; at < before.size; at += sizeof(user_number)) {
        user_number writer = load_u32(before.data + at);
        if (user_set_has(last.writers, writer)) {
            store_u32(kept + size, writer);
            size += sizeof writer;
        }
    }
    record->writers.numbers = (struct slice){kept, size};
    record->readers = last.readers;
    record->tag.private = last.tag.private;
    return BQ_OK;
}

/* Setting an IRI takes a site admin, but one already approved this IRI, so anyone may restore
 * it. */
static enum bq_status reclaim_iri(struct change *change, struct tag_record *record, bool force)
{
    struct view *view = change->view;
    struct record_key room;
    struct slice holder, key = record_key_text(&room, RECORD_IRI, record->labels.iri);
    TRY(catalog_get(view, key, &holder));
    if (!holder.data)
        return catalog_put(change, key, record->tag.path);
    if (!force) {
        error_set(view->err, BQ_CONFLICT, "The IRI of %.*s has been given to something else.",
                  SHOWN(record->tag.path));
        return error_hint(view->err, "Add force=true to bring the tag back without it.");
    }
    record->labels.iri = S("");
    return BQ_OK;
}

enum bq_status tag_revive(struct change *change, uint64_t revision, const struct tag *tag,
                          bool force)
{
    struct view *view = change->view;
    struct tag_record record;
    TRY(check_path_is_free(view, tag));
    TRY(record_before(view, revision, tag->number, &record));
    TRY(keep_last_rights(view, &record));
    if (record.labels.iri.size)
        TRY(reclaim_iri(change, &record, force));
    return tag_record_put(change, &record);
}
