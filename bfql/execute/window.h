/* window.h: a pass that wants only a few objects looks at a small window of them first, and then at
 * larger ones up to whole zones. So a common condition fills a first page, or finds a bound for a
 * sorted one, after testing only a few. */
#pragma once
#include "bfql/plan/plan.h"

enum { FIRST_WINDOW = 1024, WINDOW_GROWTH = 4 };

/* It starts zeroed but for where it is to start. */
struct window {
    object_number end; /* One past its last object. */
    uint32_t size;
    zone_number zone;
    struct zone_set set;
};

/* Moves on to the next window of the zone, which is its own or a later one. False at its end. */
static inline bool window_advance(struct window *window, const struct plan *plan, zone_number zone)
{
    uint32_t start = window->end > zone_start(zone) ? window->end - zone_start(zone) : 0;
    uint32_t end = zone_size(zone, view_object_limit(plan->view));
    if (start >= end)
        return false;
    if (window->size < ZONE_OBJECTS)
        window->size = window->size ? window->size * WINDOW_GROWTH : FIRST_WINDOW;
    if (window->size < end - start && plan->root->cost != COST_LOOKUP)
        end = start + window->size;
    window->zone = zone;
    window->end = zone_start(zone) + end;
    zone_set_fill(&window->set, start, end);
    return true;
}
