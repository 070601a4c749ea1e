#include "bfql/execute/pager.h"

#include "bfql/execute/cursor.h"
#include "bfql/execute/execute.h"
#include "bfql/execute/run.h"
#include "bfql/execute/topk.h"
#include "bfql/execute/window.h"

struct pager {
    struct plan *plan;
    const struct order *order;
    bool started;
    struct place last; /* Of the page before, once started. */
    struct buffer objects;
};

enum bq_status pager_open(struct plan *plan, const struct order *order, struct slice cursor,
                          struct pager **out)
{
    struct pager *pager = *out = view_alloc(plan->view, 1, sizeof *pager);
    if (!pager)
        return BQ_NO_MEMORY;
    TRY(view_own_buffer(plan->view, &pager->objects));
    pager->plan = plan;
    pager->order = order;
    pager->started = cursor.data != NULL;
    return pager->started ? cursor_read(order, cursor, &pager->last) : BQ_OK;
}

static size_t objects_found(const struct pager *pager)
{
    return BUFFER_COUNT(&pager->objects, object_number);
}

/* Where testing is slow, and at this rate the page will take most of the store, all cores help. */
static enum bq_status run_all_if_scarce(struct pager *pager, object_number searched, size_t wanted)
{
    struct plan *plan = pager->plan;
    bool scarce =
        (uint64_t)searched * wanted / (objects_found(pager) + 1) > view_object_limit(plan->view);
    return scarce && plan->root->cost >= COST_TEXT ? plan_run(plan) : BQ_OK;
}

static enum bq_status take_window(struct pager *pager, struct window *window, size_t wanted)
{
    TRY(plan_narrow(pager->plan, window->zone, &window->set));
    FOR_EACH_OFFSET (offset, &window->set) {
        object_number object = zone_start(window->zone) + offset;
        buffer_append(&pager->objects, &object, sizeof object);
        if (objects_found(pager) == wanted)
            break;
    }
    return buffer_check(&pager->objects, view_error(pager->plan->view));
}

static enum bq_status find_in_turn(struct pager *pager, size_t wanted)
{
    object_number first = pager->started ? pager->last.object + 1 : 0;
    struct window window = {first};
    for (zone_number zone = zone_of(first); objects_found(pager) < wanted; zone++) {
        TRY(run_all_if_scarce(pager, window.end - first, wanted));
        TRY(plan_next_zone(pager->plan, zone, &zone));
        if (zone == NO_ZONE)
            break;
        while (objects_found(pager) < wanted && window_advance(&window, pager->plan, zone))
            TRY(take_window(pager, &window, wanted));
    }
    return BQ_OK;
}

enum bq_status pager_next(struct pager *pager, size_t limit, struct page *out)
{
    pager->objects.size = 0;
    TRY(pager->order->count
            ? topk_matches(pager->plan, pager->order, pager->started ? &pager->last : NULL,
                           limit + 1, &pager->objects)
            : find_in_turn(pager, limit + 1));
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
