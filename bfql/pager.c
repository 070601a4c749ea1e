#include "bfql/pager.h"

#include "bfql/best.h"
#include "bfql/cursor.h"
#include "bfql/execute.h"

enum { FIRST_WINDOW = 1024, WINDOW_GROWTH = 4 };

struct pager {
    struct plan *plan;
    const struct order *order;
    bool started;
    struct place last; /* Of the page before, once started. */
    struct buffer objects;
    struct best best;
};

/* Runs over the objects in windows that grow to whole zones, so that a common condition fills a
 * first page, or finds a bound for a sorted one, after testing only a few. */
struct window {
    object_number from;
    uint32_t size;
    zone_number zone; /* NO_ZONE at the end. */
    struct zone_set set;
};

static void free_pager(void *argument)
{
    struct pager *pager = argument;
    buffer_free(&pager->objects);
    best_free(&pager->best);
}

enum bq_status pager_open(struct plan *plan, const struct order *order, struct slice cursor,
                          struct pager **out)
{
    struct pager *pager = *out = view_alloc(plan->view, 1, sizeof *pager);
    if (!pager || !arena_defer(view_arena(plan->view), free_pager, pager))
        return fail_no_memory(view_error(plan->view));
    pager->plan = plan;
    pager->order = pager->best.order = order;
    pager->started = cursor.data != NULL;
    return pager->started ? cursor_read(order, cursor, &pager->last) : BQ_OK;
}

static enum bq_status open_window(struct plan *plan, struct window *window)
{
    object_number limit = view_object_limit(plan->view);
    window->zone = NO_ZONE;
    if (window->from < limit)
        TRY(plan_next_zone(plan, zone_of(window->from), &window->zone));
    if (window->zone == NO_ZONE)
        return BQ_OK;
    uint32_t start = window->zone == zone_of(window->from) ? zone_offset(window->from) : 0;
    uint32_t end = zone_size(window->zone, limit);
    if (window->size < end - start && plan->root->cost != COST_LOOKUP)
        end = start + window->size;
    if (window->size < ZONE_OBJECTS)
        window->size *= WINDOW_GROWTH;
    window->from = zone_start(window->zone) + end;
    zone_set_fill(&window->set, start, end);
    return BQ_OK;
}

static size_t objects_found(const struct pager *pager)
{
    return BUFFER_COUNT(&pager->objects, object_number);
}

static enum bq_status find_in_turn(struct pager *pager, size_t wanted)
{
    struct window window = {pager->started ? pager->last.object + 1 : 0, FIRST_WINDOW};
    while (objects_found(pager) < wanted) {
        TRY(open_window(pager->plan, &window));
        if (window.zone == NO_ZONE)
            break;
        TRY(plan_narrow(pager->plan, window.zone, &window.set));
        FOR_EACH_OFFSET (offset, &window.set) {
            object_number object = zone_start(window.zone) + offset;
            buffer_append(&pager->objects, &object, sizeof object);
            if (objects_found(pager) == wanted)
                break;
        }
        TRY(buffer_check(&pager->objects, view_error(pager->plan->view)));
    }
    return BQ_OK;
}

/* Drops the objects whose first key alone puts them after the page, or before it. This only spares
 * reading their keys. With one term, ties go by number, and the objects come in that order. */
static enum bq_status drop_out_of_reach(struct pager *pager, struct window *window)
{
    struct sorter *sorter = pager->order->terms[0].sorter;
    bool one_term = pager->order->count == 1;
    const struct sort_key *last = best_last_keys(&pager->best);
    struct filter *filter = NULL;
    if (last)
        TRY(sorter_filter(sorter, last[0], !one_term, &filter));
    if (filter)
        TRY(filter->narrow(filter, window->zone, &window->set));
    if (!pager->started || zone_set_is_empty(&window->set))
        return BQ_OK;

    struct zone_set before = window->set;
    TRY(sorter_filter(sorter, pager->last.keys[0], one_term && window->from <= pager->last.object,
                      &filter));
    if (filter)
        TRY(filter->narrow(filter, window->zone, &before));
    zone_set_subtract(&window->set, &before);
    return BQ_OK;
}

static enum bq_status offer_window(struct pager *pager, const struct window *window)
{
    struct place place;
    FOR_EACH_OFFSET (offset, &window->set) {
        place.object = zone_start(window->zone) + offset;
        TRY(order_keys(pager->order, place.object, place.keys));
        int order = 1;
        if (pager->started)
            TRY(order_compare(pager->order, place.keys, pager->last.keys, &order));
        if (order ? order > 0 : place.object > pager->last.object)
            TRY(best_offer(&pager->best, &place));
    }
    return view_check_deadline(pager->plan->view);
}

static enum bq_status find_sorted(struct pager *pager, size_t wanted)
{
    struct plan *plan = pager->plan;
    bool bounds_first = !plan->matches && plan->root->cost != COST_LOOKUP &&
                        !type_holds_text(pager->order->terms[0].tag->type);
    pager->best.capacity = wanted;
    for (struct window window = {0, FIRST_WINDOW};;) {
        TRY(open_window(plan, &window));
        if (window.zone == NO_ZONE)
            return best_drain(&pager->best, &pager->objects);
        if (bounds_first)
            TRY(drop_out_of_reach(pager, &window));
        if (!zone_set_is_empty(&window.set))
            TRY(plan_narrow(plan, window.zone, &window.set));
        if (!bounds_first && !zone_set_is_empty(&window.set))
            TRY(drop_out_of_reach(pager, &window));
        TRY(offer_window(pager, &window));
    }
}

enum bq_status pager_next(struct pager *pager, size_t limit, struct page *out)
{
    pager->objects.size = 0;
    TRY((pager->order->count ? find_sorted : find_in_turn)(pager, limit + 1));
    bool more = objects_found(pager) > limit;
    *out = (struct page){BUFFER_ITEMS(&pager->objects, object_number), objects_found(pager) - more,
                         more};
    if (!more)
        return BQ_OK;
    pager->started = true;
    pager->last.object = out->objects[limit - 1];
    return order_keys(pager->order, pager->last.object, pager->last.keys);
}

enum bq_status pager_cursor(struct pager *pager, struct buffer *out)
{
    return cursor_write(pager->order, &pager->last, out);
}
