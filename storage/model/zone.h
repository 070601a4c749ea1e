/* zone.h: object numbers, zones, and sets of objects.
 *
 * Objects are numbered densely from 0. A zone is a run of ZONE_OBJECTS numbers, and an offset is an
 * object's place in its zone. Work on many objects goes one zone at a time, on a bitmap of offsets.
 * A member's offset must be below ZONE_OBJECTS, and the end of a range at most ZONE_OBJECTS. The
 * inline functions run once for each row, so they do not assert it. */
#pragma once
#include <stdint.h>

#include "base/vector.h"

/* Numbers are given out in the order that the store first saw the ids, and are never reused. */
typedef uint32_t object_number;
typedef uint32_t zone_number;

#define NO_OBJECT UINT32_MAX
#define NO_ZONE UINT32_MAX

/* The most that lets a zone's bitmap fit one 4 KiB page, along with LMDB's header and ours. */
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

/* How many of the zone's numbers are below `limit`, which is past its start. */
static inline uint32_t zone_size(zone_number zone, object_number limit)
{
    return zone < zone_of(limit) ? ZONE_OBJECTS : zone_offset(limit);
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

/* The first member at or after `from`. If there is none before `end`, the result is `end` or more.
 */
static inline uint32_t zone_set_next_before(const struct zone_set *set, uint32_t from, uint32_t end)
{
    if (from >= end)
        return end;
    uint32_t index = from / 64;
    uint64_t word = set->words[index] & UINT64_MAX << (from % 64);
    if (!word) {
        uint32_t words = (end + 63) / 64;
        if (++index < words && !set->words[index])
            index += (uint32_t)vector->skip_zeros(set->words + index, words - index);
        if (index == words)
            return end;
        word = set->words[index];
    }
    return index * 64 + (uint32_t)__builtin_ctzll(word);
}

/* The first member at or after `from`, or ZONE_OBJECTS. */
static inline uint32_t zone_set_next(const struct zone_set *set, uint32_t from)
{
    return zone_set_next_before(set, from, ZONE_OBJECTS);
}

#define FOR_EACH_OFFSET(offset, set)                                       \
    for (uint32_t offset = zone_set_next(set, 0); (offset) < ZONE_OBJECTS; \
         (offset) = zone_set_next(set, (offset) + 1))

const struct zone_set *zone_set_all(void);
void zone_set_clear(struct zone_set *set);

/* Makes the set hold exactly the offsets from `from` up to, but not including, `to`. */
void zone_set_fill(struct zone_set *set, uint32_t from, uint32_t to);
void zone_set_add_range(struct zone_set *set, uint32_t from, uint32_t to);

void zone_set_intersect(struct zone_set *set, const struct zone_set *other);
void zone_set_unite(struct zone_set *set, const struct zone_set *other);
void zone_set_subtract(struct zone_set *set, const struct zone_set *other);
bool zone_set_is_empty(const struct zone_set *set);
uint32_t zone_set_count(const struct zone_set *set);
uint32_t zone_set_count_range(const struct zone_set *set, uint32_t from, uint32_t to);
uint32_t zone_set_end(const struct zone_set *set); /* One past the last member. */

/* Adds those of the listed objects that are in the zone. */
void zone_set_add_listed(struct zone_set *set, zone_number zone, const uint64_t *ascending,
                         size_t count);

/* A set is stored as its 16-bit offsets in ascending order, or as its bitmap if the offsets would
 * take at least as many bytes. The size tells which. */
enum { ZONE_PACKED_MAX = sizeof(struct zone_set) };
struct slice zone_set_pack(const struct zone_set *set, char room[ZONE_PACKED_MAX]);
void zone_set_add_packed(struct zone_set *set, struct slice packed);

/* Makes the set hold the stored one. False if that is empty, or not well formed. */
bool zone_set_unpack(struct zone_set *set, struct slice packed);

/* Writes the numbers of the set's objects in ascending order, and gives how many there are. */
size_t zone_set_list(const struct zone_set *set, zone_number zone, object_number *objects);
