#include "base/number_map.h"

#include <assert.h>

enum { FIRST_CAPACITY = 32 };

bool number_map_put(struct number_map *map, struct arena *arena, uint32_t key, void *value)
{
    assert(value);
    if (map->count >= map->capacity / 2) {
        struct number_map bigger = {.capacity = map->capacity ? map->capacity * 2 : FIRST_CAPACITY,
                                    .count = map->count};
        bigger.slots = arena_array(arena, bigger.capacity, sizeof *bigger.slots);
        if (!bigger.slots)
            return false;
        for (uint32_t i = 0; i < map->capacity; i++)
            if (map->slots[i].value)
                *number_map_slot(&bigger, map->slots[i].key) = map->slots[i];
        *map = bigger;
    }
    struct number_map_slot *slot = number_map_slot(map, key);
    map->count += !slot->value;
    *slot = (struct number_map_slot){key, value};
    return true;
}
