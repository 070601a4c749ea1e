/* object_set.h: a set of objects from all zones, in an arena. */
#pragma once
#include "storage/view.h"

struct object_set {
    struct zone_set **zones; /* NULL for a zone without members. */
    zone_number zone_count;
    uint64_t count;
    struct arena *arena;
};

/* An empty set, with room for the objects that the view has now. */
enum bq_status object_set_init(struct view *view, struct arena *arena, struct object_set *set);

/* An object that is added twice is counted twice. */
enum bq_status object_set_add(struct view *view, struct object_set *set, zone_number zone,
                              const struct zone_set *objects);

/* Adds objects that may be members already. */
enum bq_status object_set_unite(struct view *view, struct object_set *set, zone_number zone,
                                const struct zone_set *objects);

enum bq_status object_set_add_one(struct view *view, struct object_set *set, object_number object);

static inline bool object_set_has(const struct object_set *set, object_number object)
{
    zone_number zone = zone_of(object);
    return zone < set->zone_count && set->zones[zone] &&
           zone_set_has(set->zones[zone], zone_offset(object));
}
