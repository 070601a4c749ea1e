#include "bfql/execute/topk.h"

#include "base/parallel.h"
#include "bfql/execute/execute.h"
#include "bfql/execute/run.h"
#include "bfql/execute/topk_heap.h"
#include "bfql/execute/window.h"

/* Each thread that shares the pass keeps as many as are wanted, which pays only for a few. */
enum { MAX_WANTED_IF_SHARED = 2000 };

struct topk {
    struct plan *plan;
    const struct order *order;
    const struct place *after;
    struct topk_heap heap;
    struct window window;
    struct buffer listed; /* The objects that are being offered. */
};

/* Drops the objects whose first key alone puts them after the page, or before it. This only spares
 * reading their keys. With one term, ties go by number, and the objects come in that order. */
static enum bq_status drop_out_of_reach(struct topk *topk, struct window *window)
{
    struct sorter *sorter = topk->order->terms[0].sorter;
    bool one_term = topk->order->count == 1;
    const struct sort_key *last = topk_heap_last_keys(&topk->heap);
    struct filter *filter = NULL;
    if (topk->order->terms[0].expression)
        return BQ_OK;
    if (last)
        TRY(sorter_filter(sorter, last[0], !one_term, &filter));
    if (filter)
        TRY(filter->narrow(filter, window->zone, &window->set));
    if (!topk->after || zone_set_is_empty(&window->set))
        return BQ_OK;

    struct zone_set before = window->set;
    TRY(sorter_filter(sorter, topk->after->keys[0], one_term && window->end <= topk->after->object,
                      &filter));
    if (filter)
        TRY(filter->narrow(filter, window->zone, &before));
    zone_set_subtract(&window->set, &before);
    return BQ_OK;
}

static void topk_free(struct topk *topk)
{
    topk_heap_free(&topk->heap);
    buffer_free(&topk->listed);
}

static enum bq_status offer_place(void *context, const struct place *place)
{
    struct topk *topk = context;
    int order = 1;
    if (topk->after)
        TRY(order_compare(topk->order, place->keys, topk->after->keys, &order));
    bool follows = order ? order > 0 : place->object > topk->after->object;
    return follows ? topk_heap_offer(&topk->heap, place) : BQ_OK;
}

static enum bq_status offer(struct topk *topk, zone_number zone, const struct zone_set *set)
{
    buffer_clear(&topk->listed);
    object_number *objects = buffer_extend(&topk->listed, zone_set_count(set) * sizeof *objects);
    if (!objects)
        return fail_no_memory(view_error(topk->order->view));
    return order_visit(topk->order, objects, zone_set_list(set, zone, objects), offer_place, topk);
}

static enum bq_status rank_zone(struct topk *topk, zone_number zone)
{
    struct plan *plan = topk->plan;
    struct window *window = &topk->window;
    bool bounds_first = !plan->matches && plan->root->cost != COST_LOOKUP &&
                        !type_holds_text(topk->order->terms[0].tag->type);
    if (topk->order->terms[0].expression) /* Nothing can be dropped, so small windows only cost. */
        window->size = ZONE_OBJECTS;
    while (window_advance(window, plan, zone)) {
        if (bounds_first)
            TRY(drop_out_of_reach(topk, window));
        if (!zone_set_is_empty(&window->set))
            TRY(plan_narrow(plan, zone, &window->set));
        if (!bounds_first && !zone_set_is_empty(&window->set))
            TRY(drop_out_of_reach(topk, window));
        TRY(offer(topk, zone, &window->set));
    }
    return BQ_OK;
}

static enum bq_status rank_share(struct topk *topk, struct share *share, struct object_set *found)
{
    struct plan *plan = topk->plan;
    for (zone_number zone;;) {
        TRY(share_take_zone(share, plan, plan->root, &zone));
        if (zone == NO_ZONE)
            break;
        TRY(rank_zone(topk, zone));
    }
    for (size_t i = 0; i < topk->heap.count; i++)
        TRY(object_set_add_one(plan->view, found, topk_heap_object(&topk->heap, i)));
    return BQ_OK;
}

static enum bq_status find_candidates(struct plan *plan, struct step *step, struct share *share,
                                      const void *context, struct object_set *found)
{
    (void)step;
    const struct topk *whole = context;
    struct order order;
    TRY(order_copy(plan->view, whole->order, &order));
    struct topk part = {plan, &order, whole->after, {&order, whole->heap.capacity}};
    enum bq_status status = rank_share(&part, share, found);
    topk_free(&part);
    return status;
}

static enum bq_status rank_alone(struct topk *topk)
{
    for (zone_number zone = 0;; zone++) {
        TRY(plan_next_zone(topk->plan, zone, &zone));
        if (zone == NO_ZONE)
            return BQ_OK;
        TRY(rank_zone(topk, zone));
    }
}

static enum bq_status rank(struct topk *topk)
{
    struct plan *plan = topk->plan;
    if (plan->matches || topk->heap.capacity > MAX_WANTED_IF_SHARED ||
        view_object_limit(plan->view) <= ZONE_OBJECTS) {
        parallel_start_work();
        enum bq_status status = rank_alone(topk);
        parallel_end_work();
        return status;
    }
    const struct object_set *candidates;
    if (topk->order->evaluator)
        plan->work_cost = COST_CUSTOM;
    TRY(plan_share(plan, plan->root, find_candidates, topk, &candidates));
    for (zone_number zone = 0; zone < candidates->zone_count; zone++)
        if (candidates->zones[zone])
            TRY(offer(topk, zone, candidates->zones[zone]));
    return BQ_OK;
}

enum bq_status topk_matches(struct plan *plan, const struct order *order, const struct place *after,
                            size_t wanted, struct buffer *objects)
{
    struct topk topk = {plan, order, after, {order, wanted}};
    enum bq_status status = rank(&topk);
    if (status == BQ_OK)
        status = topk_heap_drain(&topk.heap, objects);
    topk_free(&topk);
    return status;
}

enum bq_status topk_listed(const struct order *order, const object_number *listed, size_t count,
                           const struct place *after, size_t wanted, struct buffer *objects)
{
    struct topk topk = {NULL, order, after, {order, wanted}};
    enum bq_status status = order_visit(order, listed, count, offer_place, &topk);
    if (status == BQ_OK)
        status = topk_heap_drain(&topk.heap, objects);
    topk_free(&topk);
    return status;
}
