/* Answers `links to` for a few objects as of a revision, by following their links forwards. */
#include "bfql/execute/replay.h"

#include "storage/object.h"
#include "storage/past.h"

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

enum bq_status replay_links_to(struct plan *plan, struct step *step, struct step_room **room,
                               zone_number zone, struct zone_set *set)
{
    struct replay replay = {plan, step};
    enum bq_status status = keep_linking(&replay, room, zone, set);
    arena_free(&replay.arena);
    buffer_free(&replay.links);
    return status;
}
