/* The filter for links whose target's id contains a substring. It looks up each link's id until
 * that has cost as much as one scan of all ids, and then makes that scan. The plan that a user sees
 * is the same either way, since the choice depends on ids that they may not read. */
#include "storage/read/object.h"
#include "storage/read/scan.h"

enum { IDS_FOR_ONE_LINK = 256 }; /* Scanning this many costs about as much as finding one. */

struct targets_scan {
    struct scan scan;
    struct scan *ids;
    size_t tests_done;
    struct object_set holders; /* The ids that match. Its `zones` are NULL until the scan. */
};

static enum bq_status find_holders(struct targets_scan *targets)
{
    struct view *view = targets->scan.filter.view;
    struct object_set holders;
    TRY(object_set_init(view, view_arena(view), &holders));
    for (zone_number zone = 0; zone < holders.zone_count; zone++) {
        struct zone_set found = *zone_set_all();
        TRY(scan_table(targets->ids, TABLE_COLUMNS, zone, &found));
        TRY(object_set_add(view, &holders, zone, &found));
        TRY(view_check_deadline(view));
    }
    targets->holders = holders;
    return BQ_OK;
}

static enum bq_status target_holds(struct scan *scan, const struct row *row, bool *out)
{
    struct targets_scan *targets = (struct targets_scan *)scan;
    struct view *view = scan->filter.view;
    object_number target = (object_number)integer_of_key(row->key);
    if (!targets->holders.zones &&
        ++targets->tests_done > view_object_limit(view) / IDS_FOR_ONE_LINK + 1)
        TRY(find_holders(targets));
    if (targets->holders.zones) {
        *out = object_set_has(&targets->holders, target);
        return BQ_OK;
    }
    struct row id;
    TRY(view_id_row(view, target, &id));
    return targets->ids->holds(targets->ids, &id, out);
}

enum bq_status filter_targets_contain(struct view *view, const struct tag *tag, struct slice needle,
                                      struct filter **out)
{
    if (!needle.size)
        return filter_present(view, tag, out);
    struct filter *ids;
    TRY(filter_contains(view, &id_tag, needle, true, &ids));
    struct targets_scan *targets = scan_new(view, tag, sizeof *targets);
    if (!targets)
        return BQ_NO_MEMORY;
    targets->ids = (struct scan *)ids;
    targets->scan.holds = target_holds;
    targets->scan.filter.cost = COST_TEXT;
    *out = &targets->scan.filter;
    return BQ_OK;
}
