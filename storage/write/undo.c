#include "storage/undo.h"

#include "storage/catalog/rights.h"
#include "storage/changelog/changelog.h"
#include "storage/column/chunks.h"
#include "storage/history.h"
#include "storage/object.h"
#include "storage/past.h"
#include "storage/write/row_writer.h"
#include "storage/write/tag_drop.h"

enum { TEXTS_MAX_BYTES = 16 << 20 };

struct undo {
    struct change *change;
    struct view *view;
    struct revision revision;
    bool force;
    struct undo_report *report;
    struct touched touched;
    struct object_set changed;
    struct buffer rows, text;
    struct arena texts; /* What the open writer's rows point at. */
};

/* An object's rows in a column: `count` rows of the reader's block from `first`. */
struct object_rows {
    struct column_reader reader;
    uint32_t first, count;
};

static enum bq_status find_rows(struct undo *undo, struct object_rows *found, uint32_t offset)
{
    return column_find(undo->view->txn, &found->reader, zone_start(undo->touched.zone) + offset,
                       &found->first, &found->count);
}

static struct row row_at(const struct object_rows *found, uint32_t index)
{
    return block_row(&found->reader.found.block, found->first + index);
}

/* The only change of the schema that edits values is the drop of their tag. */
static bool revives_tag(const struct undo *undo)
{
    return undo->touched.dropped && undo->revision.kind == CHANGE_SCHEMA;
}

static enum bq_status check_may_write(struct view *view, const struct tag *tag, bool dropped)
{
    if (!dropped)
        return tag_check_write(view, tag);
    struct tag_record record;
    bool allowed;
    TRY(tag_record_get(view, tag->number, &record));
    TRY(rights_write_tag(view, &record, &allowed));
    return allowed ? BQ_OK
                   : fail(view->err, BQ_FORBIDDEN, "You may not write the dropped tag %.*s.",
                          SHOWN(tag->path));
}

/* Readable tags are checked first. The last refusal reveals that the revision also edited hidden
 * tags, so it goes only to a caller whom nothing else would have stopped. */
static enum bq_status check_rights(struct undo *undo)
{
    struct view *view = undo->view;
    struct touch touch;
    bool any_hidden = false;
    TRY(rights_check_writable(view));
    for (tag_number number = FIRST_TAG;; number = touch.tag + 1) {
        TRY(changelog_seek_touch(view->txn, undo->revision.number, number, 0, &touch));
        if (!touch.tag)
            break;
        const struct tag *tag;
        bool dropped;
        TRY(history_tag(view, touch.tag, &tag, &dropped));
        if (tag)
            TRY(check_may_write(view, tag, dropped));
        any_hidden |= !tag;
    }
    if (!any_hidden)
        return BQ_OK;
    error_set(view->err, BQ_FORBIDDEN, "You may not write every tag that revision %ju changed.",
              (uintmax_t)undo->revision.number);
    return error_hint(view->err, "Ask whoever made the change, or a site admin, to undo it.");
}

static enum bq_status rows_differ(struct view *view, const struct object_rows *a,
                                  const struct object_rows *b, bool *out)
{
    *out = a->count != b->count;
    for (uint32_t i = 0; i < a->count && !*out; i++) {
        struct row left = row_at(a, i), right = row_at(b, i);
        int order = 0;
        if (a->reader.column.layout == LAYOUT_TEXT)
            TRY(row_compare_texts(view->txn, &left, &right, &order));
        else
            order = left.key != right.key;
        *out = order != 0;
    }
    return BQ_OK;
}

/* The values that the next revision replaced are those that the undone one wrote. They conflict
 * unless they equal the current values, which they may if they were set back since. */
static enum bq_status count_conflicts(void *context, uint64_t replaced_at, struct zone_set *part)
{
    struct undo *undo = context;
    if (!replaced_at)
        return BQ_OK;
    const struct tag *tag = undo->touched.tag;
    struct undo_report *report = undo->report;
    struct object_rows left = {{changelog_old_values(replaced_at, tag)}},
                       now = {{column_in(TABLE_COLUMNS, tag)}};
    FOR_EACH_OFFSET (offset, part) {
        bool differs;
        TRY(find_rows(undo, &left, offset));
        TRY(find_rows(undo, &now, offset));
        TRY(rows_differ(undo->view, &left, &now, &differs));
        if (differs && report->conflict_count < UNDO_NAMED_CONFLICTS)
            report->conflicts[report->conflict_count] =
                (struct conflict){tag, zone_start(undo->touched.zone) + offset};
        report->conflict_count += differs;
    }
    return BQ_OK;
}

static enum bq_status find_conflicts(struct undo *undo)
{
    const struct touched *touched = &undo->touched;
    if (!touched->dropped || revives_tag(undo))
        return past_split(undo->view, undo->revision.number, touched->tag, touched->zone,
                          &touched->objects, count_conflicts, undo);
    error_set(undo->view->err, BQ_CONFLICT, "The tag %.*s has been dropped since revision %ju.",
              SHOWN(touched->tag->path), (uintmax_t)undo->revision.number);
    return error_hint(undo->view->err,
                      "Undo the drop first, or add force=true to undo the rest without that tag.");
}

static enum bq_status refuse_conflicts(struct undo *undo)
{
    struct error *err = undo->view->err;
    const struct conflict *first = undo->report->conflicts;
    uintmax_t others = undo->report->conflict_count - 1, revision = undo->revision.number;
    struct slice id;
    TRY(object_id(undo->view, first->object, &id));
    if (others)
        error_set(err, BQ_CONFLICT,
                  "%.*s of \"%.*s\" and %ju more have changed since revision %ju.",
                  SHOWN(first->tag->path), SHOWN(id), others, revision);
    else
        error_set(err, BQ_CONFLICT, "%.*s of \"%.*s\" has changed since revision %ju.",
                  SHOWN(first->tag->path), SHOWN(id), revision);
    return error_hint(err, "Undo the later changes first, or add force=true to overwrite them.");
}

/* Copies an object's rows, with their whole texts, out of the store, so that they survive
 * writes. */
static enum bq_status copy_rows(struct undo *undo, const struct object_rows *found,
                                struct rows *out)
{
    buffer_clear(&undo->rows);
    struct row *rows = buffer_extend(&undo->rows, found->count * sizeof *rows);
    if (!rows)
        return fail_no_memory(undo->view->err);
    for (uint32_t i = 0; i < found->count; i++) {
        rows[i] = row_at(found, i);
        if (found->reader.column.layout != LAYOUT_TEXT)
            continue;
        struct slice text;
        TRY(row_text(undo->view->txn, &rows[i], &undo->text, &text));
        if (!arena_keep(&undo->texts, &text))
            return fail_no_memory(undo->view->err);
        rows[i] = (struct row){.size = (uint32_t)text.size, .bytes = text.data};
    }
    *out = (struct rows){rows, found->count};
    return BQ_OK;
}

static enum bq_status restore_values(struct undo *undo)
{
    struct touched *touched = &undo->touched;
    if (revives_tag(undo)) {
        TRY(tag_revive(undo->change, undo->revision.number, touched->tag, undo->force));
    } else if (touched->dropped) {
        undo->report->skipped += zone_set_count(&touched->objects);
        return BQ_OK;
    }
    struct object_rows old = {{changelog_old_values(undo->revision.number, touched->tag)}};
    struct zone_set altered = {0};
    for (uint32_t offset = zone_set_next(&touched->objects, 0); offset < ZONE_OBJECTS;) {
        struct row_writer *writer;
        TRY(row_writer_begin(undo->change, touched->tag, touched->zone, &writer));
        arena_reset(&undo->texts);
        do {
            struct row_edit edit = {0};
            TRY(find_rows(undo, &old, offset));
            TRY(copy_rows(undo, &old, &edit.add));
            TRY(row_writer_edit(writer, offset, &edit));
            offset = zone_set_next(&touched->objects, offset + 1);
        } while (offset < ZONE_OBJECTS && undo->texts.size < TEXTS_MAX_BYTES);
        TRY(row_writer_end(writer, &altered));
    }
    return object_set_unite(undo->view, &undo->changed, touched->zone, &altered);
}

static enum bq_status each_touch(struct undo *undo, enum bq_status (*step)(struct undo *))
{
    for (;;) {
        TRY(history_next_touched(undo->view, undo->revision.number, &undo->touched));
        if (!undo->touched.tag)
            return BQ_OK;
        TRY(step(undo));
    }
}

enum bq_status change_undo(struct change *change, uint64_t revision, bool force,
                           struct undo_report *out)
{
    struct view *view = change->view;
    struct undo undo = {change, view, .force = force, .report = out};
    *out = (struct undo_report){0};
    TRY(change_update_indexes(change)); /* Conflicts are found through the history index. */
    TRY(history_find(view, revision, &undo.revision));
    TRY(check_rights(&undo));
    if (!force)
        TRY(each_touch(&undo, find_conflicts));
    if (out->conflict_count)
        return refuse_conflicts(&undo);

    TRY(object_set_init(view, &view->arena, &undo.changed));
    enum bq_status status = each_touch(&undo, restore_values);
    out->changed = undo.changed.count;
    out->skipped += undo.revision.purged;
    buffer_free(&undo.rows);
    buffer_free(&undo.text);
    arena_free(&undo.texts);
    return status;
}
