#include "bfql/execute/execute.h"

#include "bfql/expression/evaluate.h"
#include "storage/object.h"
#include "storage/past.h"

/* Sets to work in, one pair for each depth: a deep query's would not fit on the stack. */
struct step_room {
    struct zone_set trial, holding;
    struct step_room *deeper;
};

/* Narrows by a step, working in `room` and the rooms below it. */
static enum bq_status step_narrow_in(struct plan *plan, struct step *step, struct step_room **room,
                                     zone_number zone, struct zone_set *set);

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

static enum bq_status apply_predicate(struct plan *plan, const struct expression *predicate,
                                      zone_number zone, struct zone_set *set)
{
    if (!plan->evaluator)
        TRY(evaluator_open(plan->view, &plan->evaluator));
    if (plan->replays)
        plan->evaluator->revision = plan->revision;
    return condition_narrow(plan->evaluator, predicate, zone, set);
}

struct link {
    uint32_t offset;
    object_number target;
};

struct replay {
    struct plan *plan;
    struct step *step;
    struct arena arena;
    struct buffer links;
    struct object_set targets;
};

static enum bq_status gather_links(struct replay *replay, zone_number zone,
                                   const struct zone_set *sources)
{
    struct plan *plan = replay->plan;
    if (!plan->past)
        TRY(past_open(plan->view, &plan->past));
    FOR_EACH_OFFSET (offset, sources) {
        struct values ids;
        TRY(past_values(plan->past, plan->revision, replay->step->filter->tag,
                        zone_start(zone) + offset, &ids));
        for (size_t i = 0; i < ids.count; i++) {
            struct link link = {offset};
            TRY(object_find(plan->view, ids.items[i].text, &link.target));
            if (link.target != NO_OBJECT)
                TRY(object_set_add_one(plan->view, &replay->targets, link.target));
            buffer_append(&replay->links, &link, sizeof link);
        }
        TRY(view_check_deadline(plan->view));
    }
    return buffer_check(&replay->links, view_error(plan->view));
}

static enum bq_status keep_linking(struct replay *replay, struct step_room **room, zone_number zone,
                                   struct zone_set *set)
{
    struct object_set *targets = &replay->targets;
    TRY(object_set_init(replay->plan->view, &replay->arena, targets));
    TRY(gather_links(replay, zone, set));
    for (zone_number other = 0; other < targets->zone_count; other++)
        if (targets->zones[other])
            TRY(step_narrow_in(replay->plan, replay->step->subquery, room, other,
                               targets->zones[other]));
    zone_set_clear(set);
    const struct link *links = BUFFER_ITEMS(&replay->links, struct link);
    for (size_t i = 0; i < BUFFER_COUNT(&replay->links, struct link); i++)
        if (object_set_has(targets, links[i].target))
            zone_set_add(set, links[i].offset);
    return BQ_OK;
}

/* Answers `links to` for a few objects as of a revision, by following their links forwards. */
static enum bq_status replay_links_to(struct plan *plan, struct step *step, struct step_room **room,
                                      zone_number zone, struct zone_set *set)
{
    struct replay replay = {plan, step};
    enum bq_status status = keep_linking(&replay, room, zone, set);
    arena_free(&replay.arena);
    buffer_free(&replay.links);
    return status;
}

static enum bq_status apply(struct plan *plan, struct step *step, struct step_room **room,
                            zone_number zone, struct zone_set *set)
{
    if (step->subquery && plan->replays)
        return replay_links_to(plan, step, room, zone, set);
    if (step->filter) {
        TRY(apply_filter(plan, step->filter, zone, set));
        if (step->predicate)
            return apply_predicate(plan, step->predicate, zone, set);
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

static enum bq_status step_narrow_in(struct plan *plan, struct step *step, struct step_room **room,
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

enum bq_status step_narrow(struct plan *plan, struct step *step, zone_number zone,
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
