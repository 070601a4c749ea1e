#include "storage/write/ids.h"

#include "storage/column/chunks.h"
#include "storage/index/equals.h"
#include "storage/object.h"

enum { CACHE_MAX_BYTES = 352 << 20 };

/* Whole zones, so that the end of a zone is never past NO_OBJECT. */
#define MAX_OBJECTS ((object_number)(NO_OBJECT / ZONE_OBJECTS - 1) * ZONE_OBJECTS)

enum bq_status ids_find(struct change *change, struct slice id, object_number *out)
{
    const struct interned *known = intern_find(&change->ids.known, id);
    if (!known)
        return object_find(change->view, id, out);
    *out = known->number;
    return BQ_OK;
}

enum bq_status ids_number(struct change *change, struct slice id, object_number *out)
{
    struct view *view = change->view;
    struct id_cache *cache = &change->ids;
    bool added;
    struct interned *known = intern_add(&cache->known, id, &added);
    if (!known)
        return fail_no_memory(view->err);
    if (!added) {
        *out = known->number;
        return BQ_OK;
    }
    *out = NO_OBJECT;
    if (view->txn->head.object_limit)
        TRY(object_find(view, id, out));
    if (*out == NO_OBJECT) {
        if (view->txn->head.object_limit + cache->unwritten >= MAX_OBJECTS)
            return fail(view->err, BQ_STORAGE_FULL, "The store has no room for more objects.");
        *out = view_object_limit(view) + cache->unwritten++;
    }
    known->number = *out;
    return intern_memory(&cache->known) > CACHE_MAX_BYTES ? ids_write(change) : BQ_OK;
}

struct id_writer {
    struct view *view;
    struct buffer rows;
    struct arena stubs;
    struct equals_update index;
};

static enum bq_status append_rows(struct id_writer *writer)
{
    struct view *view = writer->view;
    TRY(buffer_check(&writer->rows, view->err));
    struct rows rows = rows_in(&writer->rows);
    if (!rows.count)
        return BQ_OK;
    struct column column = column_in(TABLE_COLUMNS, &id_tag);
    struct zone_set touched;
    zone_set_fill(&touched, rows.items[0].offset, rows.items[rows.count - 1].offset + 1U);
    TRY(column_write(view->txn, &column, zone_of(view_object_limit(view)), &touched, rows));
    view->txn->head.object_limit += rows.count;
    writer->rows.size = 0;
    return BQ_OK;
}

static enum bq_status write_column(struct id_writer *writer, const struct intern *known)
{
    struct view *view = writer->view;
    object_number first_new = view_object_limit(view), next = first_new;
    for (const struct interned *id = NULL; (id = intern_next(known, id));) {
        if (id->number < first_new)
            continue;
        if (id->number != next++) /* A stored id has a number that the head has not given out. */
            return fail_damaged(view, "an object's id");
        if (zone_offset(id->number) == 0)
            TRY(append_rows(writer));
        struct row row = {(uint16_t)zone_offset(id->number), .size = id->size, .bytes = id->bytes};
        if (row.size > TEXT_INLINE_MAX)
            TRY(row_set_apart(view->txn, &row, &writer->stubs));
        uint64_t entry = equals_entry(equals_hash(view->txn, interned_text(id)), id->number);
        buffer_append(&writer->rows, &row, sizeof row);
        buffer_append(&writer->index.added, &entry, sizeof entry);
    }
    return append_rows(writer);
}

enum bq_status ids_write(struct change *change)
{
    if (change->dry_run)
        return BQ_OK;
    struct id_writer writer = {change->view};
    intern_seal(&change->ids.known);
    bool any_new = change->ids.unwritten > 0;
    enum bq_status status = any_new ? write_column(&writer, &change->ids.known) : BQ_OK;
    intern_free(&change->ids.known);
    change->ids.unwritten = 0;
    if (status == BQ_OK && any_new)
        status = equals_apply(change->view->txn, &writer.index, TAG_IDS);
    buffer_free(&writer.rows);
    arena_free(&writer.stubs);
    equals_update_free(&writer.index);
    return status;
}
