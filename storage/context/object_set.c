#include "storage/object_set.h"

enum bq_status object_set_init(struct view *view, struct arena *arena, struct object_set *set)
{
    zone_number count = zone_of(view_object_limit(view)) + 1;
    *set = (struct object_set){arena_array(arena, count, sizeof *set->zones), count, 0, arena};
    return set->zones ? BQ_OK : fail_no_memory(view_error(view));
}

static enum bq_status need_zone(struct view *view, struct object_set *set, zone_number zone)
{
    if (!set->zones[zone])
        set->zones[zone] = ARENA_NEW(set->arena, struct zone_set);
    return set->zones[zone] ? BQ_OK : fail_no_memory(view_error(view));
}

enum bq_status object_set_add_one(struct view *view, struct object_set *set, object_number object)
{
    TRY(need_zone(view, set, zone_of(object)));
    zone_set_add(set->zones[zone_of(object)], zone_offset(object));
    set->count++;
    return BQ_OK;
}

enum bq_status object_set_add(struct view *view, struct object_set *set, zone_number zone,
                              const struct zone_set *objects)
{
    uint32_t count = zone_set_count(objects);
    if (!count)
        return BQ_OK;
    TRY(need_zone(view, set, zone));
    zone_set_unite(set->zones[zone], objects);
    set->count += count;
    return BQ_OK;
}

enum bq_status object_set_unite(struct view *view, struct object_set *set, zone_number zone,
                                const struct zone_set *objects)
{
    struct zone_set others = *objects;
    if (set->zones[zone])
        zone_set_subtract(&others, set->zones[zone]);
    return object_set_add(view, set, zone, &others);
}
