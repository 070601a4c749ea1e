#include "storage/history/past_columns.h"

#include "storage/history/past_cache.h"
#include "storage/index/history_index.h"
#include "storage/index/presence.h"
#include "storage/past.h"

/* Ids never change. */
static bool reads_old_rows(const struct view *view, const struct tag *tag)
{
    return view->in_past && tag != &id_tag;
}

struct column_visitor {
    const struct tag *tag;
    past_column_visit *visit;
    void *context;
};

static enum bq_status visit_column(void *context, uint64_t replaced_at, struct zone_set *part)
{
    const struct column_visitor *visitor = context;
    struct column old = changelog_old_values(replaced_at, visitor->tag);
    return visitor->visit(visitor->context, replaced_at ? &old : NULL, part);
}

static enum bq_status visit_gathered(const struct old_zone *zone, const struct zone_set *objects,
                                     past_column_visit *visit, void *context)
{
    struct zone_set part = *objects;
    if (!zone)
        return visit(context, NULL, &part);
    zone_set_intersect(&part, &zone->changed);
    if (!zone_set_is_empty(&part))
        TRY(visit(context, &zone->column, &part));
    part = *objects;
    zone_set_subtract(&part, &zone->changed);
    return zone_set_is_empty(&part) ? BQ_OK : visit(context, NULL, &part);
}

enum bq_status past_columns(struct view *view, uint64_t revision, const struct tag *tag,
                            zone_number zone, const struct zone_set *objects,
                            past_column_visit *visit, void *context)
{
    if (revision >= view->txn->head.revision || tag == &id_tag)
        return visit_gathered(NULL, objects, visit, context);
    const struct old_rows *rows = NULL;
    if (revision == view_revision(view))
        TRY(past_cache_rows(view, tag, zone_set_count(objects), &rows));
    if (rows)
        return visit_gathered(old_rows_zone(rows, zone), objects, visit, context);
    struct column_visitor visitor = {tag, visit, context};
    return past_split(view, revision, tag, zone, objects, visit_column, &visitor);
}

enum bq_status past_choose_reader(struct view *view, const struct tag *tag, object_number object,
                                  struct column_reader *latest, struct column_reader *old,
                                  struct column_reader **out)
{
    *out = latest;
    if (!reads_old_rows(view, tag) || object == NO_OBJECT)
        return BQ_OK;
    const struct old_rows *rows;
    uint64_t replaced_at = 0;
    TRY(past_cache_rows(view, tag, 1, &rows));
    if (!rows)
        TRY(history_next_change(view->txn, tag->number, object, view->past_revision, &replaced_at));
    if (rows ? !old_rows_cover(rows, object) : !replaced_at)
        return BQ_OK;
    struct column column =
        rows ? rows->zones[zone_of(object)]->column : changelog_old_values(replaced_at, tag);
    if (column.held != old->column.held ||
        !slice_equal(key_slice(&column.prefix), key_slice(&old->column.prefix)))
        *old = (struct column_reader){column};
    *out = old;
    return BQ_OK;
}

struct owners {
    struct txn *txn;
    const struct tag *tag;
    zone_number zone;
    struct zone_set found;
};

static enum bq_status add_owners(void *context, const struct column *old, struct zone_set *part)
{
    struct owners *owners = context;
    if (old) {
        struct zone_set with_rows = {0};
        struct column_walk walk = {*old, owners->zone, part};
        for (bool found = true; found;) {
            TRY(column_step(owners->txn, &walk, &found));
            if (found)
                block_add_all_owners(&walk.at.block, &with_rows);
        }
        zone_set_intersect(part, &with_rows);
    } else {
        TRY(presence_intersect(owners->txn, owners->tag, owners->zone, part));
    }
    zone_set_unite(&owners->found, part);
    return BQ_OK;
}

enum bq_status past_keep_owners(struct view *view, uint64_t revision, const struct tag *tag,
                                zone_number zone, struct zone_set *set)
{
    if (revision >= view->txn->head.revision)
        return presence_intersect(view->txn, tag, zone, set);
    struct owners owners = {view->txn, tag, zone};
    TRY(past_columns(view, revision, tag, zone, set, add_owners, &owners));
    *set = owners.found;
    return BQ_OK;
}

enum bq_status past_next_zone(struct view *view, const struct tag *tag, zone_number from,
                              zone_number *out)
{
    if (!reads_old_rows(view, tag))
        return presence_next_zone(view->txn, tag, from, out);
    const struct old_rows *rows;
    zone_number end = zone_of(view_object_limit(view)) + 1;
    TRY(past_cache_rows(view, tag, MANY_OBJECTS, &rows));
    *out = from < end ? from : NO_ZONE;
    if (!rows || *out == NO_ZONE)
        return BQ_OK;
    TRY(presence_next_zone(view->txn, tag, from, out));
    for (zone_number zone = from; zone < *out && zone < end && zone < rows->zone_count; zone++)
        if (rows->zones[zone] && rows->zones[zone]->column.held_count)
            *out = zone;
    return BQ_OK;
}

enum bq_status past_count_owners(struct view *view, const struct tag *tag, uint64_t *out)
{
    if (!reads_old_rows(view, tag))
        return presence_count(view->txn, tag, out);
    const struct old_rows *rows;
    TRY(past_cache_rows(view, tag, MANY_OBJECTS, &rows));
    if (rows && !rows->zone_count) /* The tag has not changed. */
        return presence_count(view->txn, tag, out);
    *out = rows ? rows->owners : 0;
    if (rows)
        return BQ_OK;
    for (zone_number zone = 0;; zone++) {
        TRY(past_next_zone(view, tag, zone, &zone));
        if (zone == NO_ZONE)
            return BQ_OK;
        struct zone_set owners = *zone_set_all();
        TRY(past_keep_owners(view, view->past_revision, tag, zone, &owners));
        *out += zone_set_count(&owners);
    }
}
