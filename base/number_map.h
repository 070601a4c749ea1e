/* number_map.h: a hash map from 32-bit numbers to pointers, kept in an arena.
 * A zeroed map is empty. */
#pragma once
#include <stdint.h>

#include "base/arena.h"

struct number_map_slot {
    uint32_t key;
    void *value; /* NULL in an empty slot. */
};

struct number_map {
    struct number_map_slot *slots;
    uint32_t capacity; /* A power of two. */
    uint32_t count;
};

static inline struct number_map_slot *number_map_slot(const struct number_map *map, uint32_t key)
{
    for (uint32_t at = (uint32_t)(key * UINT64_C(0x9E3779B97F4A7C15) >> 32);; at++) {
        struct number_map_slot *slot = &map->slots[at & (map->capacity - 1)];
        if (!slot->value || slot->key == key)
            return slot;
    }
}

static inline void *number_map_get(const struct number_map *map, uint32_t key)
{
    return map->count ? number_map_slot(map, key)->value : NULL;
}

/* The value may not be NULL. False when memory runs out. */
bool number_map_put(struct number_map *map, struct arena *arena, uint32_t key, void *value);
