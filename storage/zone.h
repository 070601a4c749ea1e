/* zone.h: objects have dense numbers, and all work on many objects goes one zone at a time. */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Given in the order that the store first saw the ids, and never taken back. */
typedef uint32_t object_number;
typedef uint32_t zone_number;

#define NO_OBJECT UINT32_MAX
#define NO_ZONE UINT32_MAX

/* As many as lets a zone's bitmap share one 4 KiB page with LMDB's header and ours. */
enum { ZONE_OBJECTS = 32000, ZONE_WORDS = ZONE_OBJECTS / 64 };

/* A set of one zone's objects, by their offsets in it. */
struct zone_set {
    uint64_t words[ZONE_WORDS];
};

static inline zone_number zone_of(object_number object)
{
    return object / ZONE_OBJECTS;
}

static inline uint32_t zone_offset(object_number object)
{
    return object % ZONE_OBJECTS;
}

static inline object_number zone_start(zone_number zone)
{
    return zone * ZONE_OBJECTS;
}

static inline void zone_set_add(struct zone_set *set, uint32_t offset)
{
    set->words[offset / 64] |= UINT64_C(1) << (offset % 64);
}

static inline void zone_set_remove(struct zone_set *set, uint32_t offset)
{
    set->words[offset / 64] &= ~(UINT64_C(1) << (offset % 64));
}

static inline bool zone_set_has(const struct zone_set *set, uint32_t offset)
{
    return set->words[offset / 64] >> (offset % 64) & 1;
}

/* The first member at or after `from`, or ZONE_OBJECTS. */
static inline uint32_t zone_set_next(const struct zone_set *set, uint32_t from)
{
    if (from >= ZONE_OBJECTS)
        return ZONE_OBJECTS;
    uint32_t index = from / 64;
    uint64_t word = set->words[index] & UINT64_MAX << (from % 64);
    while (!word) {
        if (++index == ZONE_WORDS)
            return ZONE_OBJECTS;
        word = set->words[index];
    }
    return index * 64 + (uint32_t)__builtin_ctzll(word);
}

#define FOR_EACH_OFFSET(offset, set)                                       \
    for (uint32_t offset = zone_set_next(set, 0); (offset) < ZONE_OBJECTS; \
         (offset) = zone_set_next(set, (offset) + 1))

void zone_set_clear(struct zone_set *set);

/* Makes the set hold exactly the offsets from `from` up to, but not including, `to`. */
void zone_set_fill(struct zone_set *set, uint32_t from, uint32_t to);

void zone_set_intersect(struct zone_set *set, const struct zone_set *other);
void zone_set_unite(struct zone_set *set, const struct zone_set *other);
void zone_set_subtract(struct zone_set *set, const struct zone_set *other);
bool zone_set_is_empty(const struct zone_set *set);
uint32_t zone_set_count(const struct zone_set *set);
