#include "bfql/execute/topk.h"

#include "bfql/execute/execute.h"
#include "bfql/execute/run.h"
#include "bfql/execute/topk_heap.h"
#include "bfql/execute/window.h"

/* Each thread that shares the pass keeps as many as are wanted, which pays only for a few. */
enum { MAX_WANTED_IF_SHARED = 2000 };

struct ranking {
    struct plan *plan;
    const struct order *order;
    const struct place *after;
    struct best best;
    struct window window;
};

/* Drops the objects whose first key alone puts them after the page, or before it. This only spares
 * reading their keys. With one term, ties go by number, and the objects come in that order. */
static enum bq_status drop_out_of_reach(struct ranking *ranking, struct window *window)
{
    struct sorter *sorter = ranking->order->terms[0].sorter;
    bool one_term = ranking->order->count == 1;
    const struct sort_key *last = best_last_keys(&ranking->best);
    struct filter *filter = NULL;
    if (last)
        TRY(sorter_filter(sorter, last[0], !one_term, &filter));
    if (filter)
        TRY(filter->narrow(filter, window->zone, &window->set));
    if (!ranking->after || zone_set_is_empty(&window->set))
        return BQ_OK;

    struct zone_set before = window->set;
    TRY(sorter_filter(sorter, ranking->after->keys[0],
                      one_term && window->end <= ranking->after->object, &filter));
    if (filter)
        TRY(filter->narrow(filter, window->zone, &before));
    zone_set_subtract(&window->set, &before);
    return BQ_OK;
}

static enum bq_status offer(struct ranking *ranking, zone_number zone,
                            const struct zone_set *objects)
{
    struct place place;
    FOR_EACH_OFFSET (offset, objects) {
        place.object = zone_start(zone) + offset;
        TRY(order_keys(ranking->order, place.object, place.keys));
        int order = 1;
        if (ranking->after)
            TRY(order_compare(ranking->order, place.keys, ranking->after->keys, &order));
        if (order ? order > 0 : place.object > ranking->after->object)
            TRY(best_offer(&ranking->best, &place));
    }
    return view_check_deadline(ranking->plan->view);
}

static enum bq_status rank_zone(struct ranking *ranking, zone_number zone)
{
    struct plan *plan = ranking->plan;
    struct window *window = &ranking->window;
    bool bounds_first = !plan->matches && plan->root->cost != COST_LOOKUP &&
                        !type_holds_text(ranking->order->terms[0].tag->type);
    while (window_advance(window, plan, zone)) {
        if (bounds_first)
            TRY(drop_out_of_reach(ranking, window));
        if (!zone_set_is_empty(&window->set))
            TRY(plan_narrow(plan, zone, &window->set));
        if (!bounds_first && !zone_set_is_empty(&window->set))
            TRY(drop_out_of_reach(ranking, window));
        TRY(offer(ranking, zone, &window->set));
    }
    return BQ_OK;
}

static enum bq_status rank_share(struct ranking *ranking, struct share *share,
                                 struct object_set *found)
{
    struct plan *plan = ranking->plan;
    for (zone_number zone;;) {
        TRY(share_take_zone(share, plan, plan->root, &zone));
        if (zone == NO_ZONE)
            break;
        TRY(rank_zone(ranking, zone));
    }
    for (size_t i = 0; i < ranking->best.count; i++)
        TRY(object_set_add_one(plan->view, found, best_object(&ranking->best, i)));
    return BQ_OK;
}

static enum bq_status find_candidates(struct plan *plan, struct step *step, struct share *share,
                                      const void *context, struct object_set *found)
{
    (void)step;
    const struct ranking *whole = context;
    struct order order;
    TRY(order_copy(plan->view, whole->order, &order));
    struct ranking part = {plan, &order, whole->after, {&order, whole->best.capacity}};
    enum bq_status status = rank_share(&part, share, found);
    best_free(&part.best);
    return status;
}

static enum bq_status rank(struct ranking *ranking)
{
    struct plan *plan = ranking->plan;
    if (!plan->matches && ranking->best.capacity <= MAX_WANTED_IF_SHARED) {
        const struct object_set *candidates;
        TRY(plan_share(plan, plan->root, find_candidates, ranking, &candidates));
        for (zone_number zone = 0; zone < candidates->zone_count; zone++)
            if (candidates->zones[zone])
                TRY(offer(ranking, zone, candidates->zones[zone]));
        return BQ_OK;
    }
    for (zone_number zone = 0;; zone++) {
        TRY(plan_next_zone(plan, zone, &zone));
        if (zone == NO_ZONE)
            return BQ_OK;
        TRY(rank_zone(ranking, zone));
    }
}

enum bq_status rank_matches(struct plan *plan, const struct order *order, const struct place *after,
                            size_t wanted, struct buffer *objects)
{
    struct ranking ranking = {plan, order, after, {order, wanted}};
    enum bq_status status = rank(&ranking);
    if (status == BQ_OK)
        status = best_drain(&ranking.best, objects);
    best_free(&ranking.best);
    return status;
}
