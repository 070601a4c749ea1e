#include "storage/write/change.h"

#include "storage/changelog/changelog.h"
#include "storage/index/indexes.h"
#include "storage/index/presence.h"
#include "storage/write/ids.h"
#include "storage/write/row_writer.h"

enum bq_status change_update_indexes(struct change *change)
{
    TRY(ids_write(change));
    return indexes_catch_up(change);
}

enum bq_status change_finish(struct change *change)
{
    struct view *view = change->view;
    TRY(ids_write(change));
    if (!change->revised)
        return BQ_OK;
    TRY(changelog_put_header(view->txn, &(struct revision){.number = view_revision(view),
                                                           .time = clock_wall_us(),
                                                           .kind = change->kind,
                                                           .user = view->identity.name,
                                                           .user_number = view->identity.user}));
    return indexes_catch_up(change);
}

void change_free(struct change *change)
{
    intern_free(&change->ids.known);
    buffer_free(&change->index_backlog.entries);
    row_writer_free(change->row_writer);
}

static void end_dry_run(void *change)
{
    change_free(change);
}

enum bq_status change_dry_run(struct view *view, struct change **out)
{
    *out = view_alloc(view, 1, sizeof **out);
    if (!*out)
        return BQ_NO_MEMORY;
    **out = (struct change){.view = view, .dry_run = true};
    return arena_defer(&view->arena, end_dry_run, *out) ? BQ_OK : fail_no_memory(view->err);
}

static enum bq_status edit_objects(struct change *change, zone_number zone,
                                   const struct zone_set *objects, const struct edit *edit,
                                   struct zone_set *altered)
{
    struct row_writer *writer;
    TRY(row_writer_begin(change, edit->tag, zone, &writer));
    struct arena arena = {0};
    struct row_edit rows;
    enum bq_status status = row_edit_make(change, edit, &arena, &rows);
    FOR_EACH_OFFSET (offset, objects) {
        if (status == BQ_OK)
            status = row_writer_edit(writer, offset, &rows);
    }
    if (status == BQ_OK)
        status = row_writer_end(writer, altered);
    arena_free(&arena);
    return status;
}

/* Checked before anything is written, since a failure after a write makes the whole commit group
 * run again. */
static enum bq_status check_rights(struct change *change, const struct edit *edits, size_t count)
{
    for (size_t i = 0; i < count; i++)
        TRY(tag_check_write(change->view, edits[i].tag));
    return BQ_OK;
}

/* For an assertion. It compares only the first edits, since the work is quadratic. */
static inline bool tags_are_distinct(const struct edit *edits, size_t count)
{
    enum { MAX_COMPARED = 64 };
    for (size_t i = 1; i < count && i < MAX_COMPARED; i++)
        for (size_t j = 0; j < i; j++)
            if (edits[i].tag->number == edits[j].tag->number)
                return false;
    return true;
}

enum bq_status change_object(struct change *change, struct slice id, const struct edit *edits,
                             size_t edit_count, size_t *altered)
{
    assert(tags_are_distinct(edits, edit_count));
    TRY(check_rights(change, edits, edit_count));
    bool adds = false;
    for (size_t i = 0; i < edit_count; i++)
        adds |= edits[i].add.count > 0;
    object_number object;
    TRY((adds ? ids_number : ids_find)(change, id, &object));
    *altered = 0;
    if (object == NO_OBJECT)
        return BQ_OK;

    struct zone_set only = {0};
    zone_set_add(&only, zone_offset(object));
    for (size_t i = 0; i < edit_count; i++) {
        struct zone_set differs = {0};
        TRY(edit_objects(change, zone_of(object), &only, &edits[i], &differs));
        *altered += zone_set_has(&differs, zone_offset(object));
    }
    return ids_write(change);
}

enum bq_status change_zone(struct change *change, zone_number zone, const struct zone_set *objects,
                           const struct edit *edits, size_t edit_count, size_t *altered)
{
    assert(tags_are_distinct(edits, edit_count));
    TRY(check_rights(change, edits, edit_count));
    struct zone_set differs = {0};
    for (size_t i = 0; i < edit_count && !zone_set_is_empty(objects); i++)
        TRY(edit_objects(change, zone, objects, &edits[i], &differs));
    *altered = zone_set_count(&differs);
    return ids_write(change);
}

enum bq_status change_clear_tag(struct change *change, const struct tag *tag)
{
    for (zone_number zone = 0;; zone++) {
        TRY(presence_next_zone(change->view->txn, tag, zone, &zone));
        if (zone == NO_ZONE)
            return BQ_OK;
        struct zone_set owners;
        TRY(presence_read(change->view->txn, tag, zone, &owners));
        TRY(edit_objects(change, zone, &owners, &(struct edit){.tag = tag}, NULL));
    }
}
