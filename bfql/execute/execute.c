#include "bfql/execute/execute.h"

#include "bfql/execute/replay.h"
#include "bfql/execute/run.h"
#include "storage/past.h"

/* Sets to work in, one pair for each depth: a deep query's would not fit on the stack. */
struct step_room {
    struct zone_set trial, holding;
    struct step_room *deeper;
};

static enum bq_status next_zone(struct step *step, zone_number from, zone_number *out)
{
    if (from >= step->skips_from && from <= step->skips_to && step->skips_to) {
        *out = step->skips_to;
        return BQ_OK;
    }
    *out = step->kind == STEP_OR ? NO_ZONE : from;
    if (step->filter)
        TRY(filter_next_zone(step->filter, from, out));
    for (size_t i = 0; step->kind == STEP_AND && i < step->child_count && *out != NO_ZONE; i++)
        TRY(next_zone(step->children[i], *out, out));
    for (size_t i = 0; step->kind == STEP_OR && i < step->child_count && *out != from; i++) {
        zone_number zone;
        TRY(next_zone(step->children[i], from, &zone));
        *out = zone < *out ? zone : *out;
    }
    step->skips_from = from;
    step->skips_to = *out;
    return BQ_OK;
}

enum bq_status step_next_zone(struct plan *plan, struct step *step, zone_number from,
                              zone_number *out)
{
    /* Skipping would make the rows that explain counts depend on where hidden objects lie.
     * And the indexes know only the present. */
    *out = from;
    if (!plan->explain && !plan->replays)
        TRY(next_zone(step, from, out));
    if ((uint64_t)*out * ZONE_OBJECTS >= view_object_limit(plan->view))
        *out = NO_ZONE;
    return BQ_OK;
}

/* Takes out of the set those for which some child holds, and leaves them in `room->holding`. */
static enum bq_status take_holding(struct plan *plan, struct step *step, struct step_room *room,
                                   zone_number zone, struct zone_set *set)
{
    zone_set_clear(&room->holding);
    for (size_t i = 0; i < step->child_count && !zone_set_is_empty(set); i++) {
        zone_number next;
        TRY(step_next_zone(plan, step->children[i], zone, &next));
        if (next != zone)
            continue;
        room->trial = *set;
        TRY(step_narrow_in(plan, step->children[i], &room->deeper, zone, &room->trial));
        zone_set_unite(&room->holding, &room->trial);
        zone_set_subtract(set, &room->trial);
    }
    return BQ_OK;
}

static enum bq_status apply_filter(struct plan *plan, struct filter *filter, zone_number zone,
                                   struct zone_set *set)
{
    TRY(view_check_deadline(plan->view));
    TRY(view_spend(plan->view, 4));
    return plan->replays ? filter_narrow_at(filter, plan->revision, zone, set)
                         : filter->narrow(filter, zone, set);
}

static enum bq_status apply(struct plan *plan, struct step *step, struct step_room **room,
                            zone_number zone, struct zone_set *set)
{
    if (step->subquery && plan->replays)
        return replay_links_to(plan, step, room, zone, set);
    if (step->filter) {
        TRY(apply_filter(plan, step->filter, zone, set));
        return step->filter->tag == &id_tag ? apply_filter(plan, plan->existing, zone, set) : BQ_OK;
    }
    if (step->kind == STEP_AND) {
        for (size_t i = 0; i < step->child_count && !zone_set_is_empty(set); i++)
            TRY(step_narrow_in(plan, step->children[i], room, zone, set));
        return BQ_OK;
    }
    if (!*room)
        *room = view_alloc(plan->view, 1, sizeof **room);
    if (!*room)
        return BQ_NO_MEMORY;
    TRY(take_holding(plan, step, *room, zone, set));
    if (step->kind == STEP_OR)
        *set = (*room)->holding;
    return BQ_OK;
}

enum bq_status step_narrow_in(struct plan *plan, struct step *step, struct step_room **room,
                              zone_number zone, struct zone_set *set)
{
    if (!plan->explain)
        return apply(plan, step, room, zone, set);
    int64_t start = clock_monotonic_ns();
    TRY(apply(plan, step, room, zone, set));
    step->nanoseconds += clock_monotonic_ns() - start;
    step->actual_rows += zone_set_count(set);
    return BQ_OK;
}

static enum bq_status step_narrow(struct plan *plan, struct step *step, zone_number zone,
                                  struct zone_set *set)
{
    return step_narrow_in(plan, step, &plan->room, zone, set);
}

enum bq_status plan_narrow(struct plan *plan, zone_number zone, struct zone_set *set)
{
    if (!plan->matches)
        return step_narrow(plan, plan->root, zone, set);
    if (plan->matches->zones[zone])
        zone_set_intersect(set, plan->matches->zones[zone]);
    else
        zone_set_clear(set);
    return BQ_OK;
}

enum bq_status plan_narrow_at(struct plan *plan, uint64_t revision, zone_number zone,
                              struct zone_set *set)
{
    plan->revision = revision;
    return step_narrow(plan, plan->root, zone, set);
}

enum bq_status plan_next_zone(struct plan *plan, zone_number from, zone_number *out)
{
    if (!plan->matches)
        return step_next_zone(plan, plan->root, from, out);
    while (from < plan->matches->zone_count && !plan->matches->zones[from])
        from++;
    *out = from < plan->matches->zone_count ? from : NO_ZONE;
    return BQ_OK;
}

static enum bq_status find_all(struct plan *plan, struct step *step, struct share *share,
                               const void *context, struct object_set *found)
{
    (void)context;
    for (zone_number zone;;) {
        TRY(share_take_zone(share, plan, step, &zone));
        if (zone == NO_ZONE)
            return BQ_OK;
        struct zone_set set;
        zone_set_fill(&set, 0, zone_size(zone, view_object_limit(plan->view)));
        TRY(step_narrow(plan, step, zone, &set));
        TRY(object_set_add(plan->view, found, zone, &set));
    }
}

enum bq_status step_run(struct plan *plan, struct step *step, const struct object_set **out)
{
    return plan_share(plan, step, find_all, NULL, out);
}

enum bq_status plan_run(struct plan *plan)
{
    return plan->matches ? BQ_OK : step_run(plan, plan->root, &plan->matches);
}
