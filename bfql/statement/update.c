#include "bfql/statement/update.h"

#include "bfql/execute/run.h"

static enum bq_status find_matches(const struct targets *targets, struct plan *plan)
{
    TRY(where_plan(&targets->where, plan, NULL));
    TRY(plan_run(plan));
    uint64_t count = plan->matches->count;
    if (targets->expect == ANY_NUMBER || (uint64_t)targets->expect == count)
        return BQ_OK;
    struct error *err = view_error(plan->view);
    error_set(err, BQ_CONFLICT, "The query matches %ju object%s, not the %jd expected.",
              (uintmax_t)count, count == 1 ? "" : "s", (intmax_t)targets->expect);
    return error_hint(err, "Nothing was changed. Select with it to see what it matches.");
}

static enum bq_status edit_matches(const struct targets *targets, struct change *change,
                                   const struct edit *edits, size_t edit_count,
                                   struct write_counts *out)
{
    struct plan plan = {change_view(change)};
    TRY(change_update_indexes(change));
    TRY(find_matches(targets, &plan));
    const struct object_set *matches = plan.matches;
    *out = (struct write_counts){.matched = matches->count};
    for (zone_number zone = 0; zone < matches->zone_count; zone++) {
        size_t altered = 0;
        if (matches->zones[zone])
            TRY(change_zone(change, zone, matches->zones[zone], edits, edit_count, &altered));
        out->changed += altered;
    }
    return BQ_OK;
}

enum bq_status update_run(struct update_statement *statement, struct change *change,
                          struct write_counts *out)
{
    struct edit *edits;
    TRY(patch_bind(&statement->patch, change, &edits));
    return edit_matches(&statement->targets, change, edits, statement->patch.count, out);
}

enum bq_status delete_run(const struct delete_statement *statement, struct change *change,
                          struct write_counts *out)
{
    struct view *view = change_view(change);
    struct slice_list paths = statement->paths;
    struct tag_list tags = {view_alloc(view, paths.count, sizeof *tags.items), paths.count};
    struct edit *removals = view_alloc(view, paths.count, sizeof *removals);
    if (!tags.items || !removals)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < tags.count; i++) {
        TRY(tag_find(view, paths.items[i], &tags.items[i]));
        TRY(tag_check_write(view, tags.items[i]));
    }
    tag_list_sort(tags);
    size_t count = 0;
    for (size_t i = 0; i < tags.count; i++)
        if (!i || tags.items[i]->number != tags.items[i - 1]->number)
            removals[count++].tag = tags.items[i];
    return edit_matches(&statement->targets, change, removals, count, out);
}
