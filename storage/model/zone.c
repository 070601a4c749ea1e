#include "storage/model/zone.h"

#include <assert.h>

#include "base/bytes.h"
#include "base/sort.h"
#include "base/vector.h"

static struct zone_set all;

__attribute__((constructor)) static void fill_all(void)
{
    memset(&all, 0xFF, sizeof all);
}

const struct zone_set *zone_set_all(void)
{
    return &all;
}

void zone_set_clear(struct zone_set *set)
{
    memset(set, 0, sizeof *set);
}

void zone_set_add_range(struct zone_set *set, uint32_t from, uint32_t to)
{
    if (from >= to)
        return;
    assert(to <= ZONE_OBJECTS);
    uint32_t first = from / 64, last = (to - 1) / 64;
    uint64_t head = UINT64_MAX << (from % 64), tail = UINT64_MAX >> (63 - (to - 1) % 64);
    if (first == last) {
        set->words[first] |= head & tail;
        return;
    }
    set->words[first] |= head;
    memset(&set->words[first + 1], 0xFF, (size_t)(last - first - 1) * 8);
    set->words[last] |= tail;
}

void zone_set_fill(struct zone_set *set, uint32_t from, uint32_t to)
{
    zone_set_clear(set);
    zone_set_add_range(set, from, to);
}

void zone_set_intersect(struct zone_set *set, const struct zone_set *other)
{
    vector->combine(set->words, other->words, ZONE_WORDS, BITS_IN_BOTH);
}

void zone_set_unite(struct zone_set *set, const struct zone_set *other)
{
    vector->combine(set->words, other->words, ZONE_WORDS, BITS_IN_EITHER);
}

void zone_set_subtract(struct zone_set *set, const struct zone_set *other)
{
    vector->combine(set->words, other->words, ZONE_WORDS, BITS_IN_FIRST_ONLY);
}

bool zone_set_is_empty(const struct zone_set *set)
{
    return vector->skip_zeros(set->words, ZONE_WORDS) == ZONE_WORDS;
}

uint32_t zone_set_count(const struct zone_set *set)
{
    return (uint32_t)vector->count_bits(set->words, ZONE_WORDS);
}

uint32_t zone_set_count_range(const struct zone_set *set, uint32_t from, uint32_t to)
{
    if (from >= to)
        return 0;
    assert(to <= ZONE_OBJECTS);
    uint32_t first = from / 64, last = (to - 1) / 64;
    uint64_t outside[2] = {set->words[first] & ~(UINT64_MAX << (from % 64)),
                           set->words[last] & ~(UINT64_MAX >> (63 - (to - 1) % 64))};
    return (uint32_t)(vector->count_bits(set->words + first, last - first + 1) -
                      vector->count_bits(outside, 2));
}

uint32_t zone_set_end(const struct zone_set *set)
{
    for (uint32_t i = ZONE_WORDS; i > 0; i--)
        if (set->words[i - 1])
            return i * 64 - (uint32_t)__builtin_clzll(set->words[i - 1]);
    return 0;
}

void zone_set_add_listed(struct zone_set *set, zone_number zone, const uint64_t *ascending,
                         size_t count)
{
    uint64_t start = zone_start(zone);
    for (size_t i = search_numbers(ascending, count, start);
         i < count && ascending[i] < start + ZONE_OBJECTS; i++)
        zone_set_add(set, (uint32_t)(ascending[i] - start));
}

struct slice zone_set_pack(const struct zone_set *set, char room[ZONE_PACKED_MAX])
{
    if (zone_set_count(set) * 2 >= ZONE_PACKED_MAX) {
        memcpy(room, set, ZONE_PACKED_MAX);
        return (struct slice){room, ZONE_PACKED_MAX};
    }
    size_t size = 0;
    FOR_EACH_OFFSET (offset, set) {
        store_u16(room + size, (uint16_t)offset);
        size += 2;
    }
    return (struct slice){room, size};
}

void zone_set_add_packed(struct zone_set *restrict set, struct slice packed)
{
    if (packed.size == ZONE_PACKED_MAX) {
        vector->combine(set->words, packed.data, ZONE_WORDS, BITS_IN_EITHER);
        return;
    }
    for (size_t at = 0; at + 2 <= packed.size; at += 2) {
        uint32_t offset = load_u16(packed.data + at);
        if (offset < ZONE_OBJECTS)
            zone_set_add(set, offset);
    }
}

bool zone_set_unpack(struct zone_set *set, struct slice packed)
{
    zone_set_clear(set);
    zone_set_add_packed(set, packed);
    if (packed.size >= ZONE_PACKED_MAX || !packed.size || packed.size % 2)
        return packed.size == ZONE_PACKED_MAX && !zone_set_is_empty(set);
    for (size_t at = 2; at < packed.size; at += 2)
        if (load_u16(packed.data + at) <= load_u16(packed.data + at - 2))
            return false;
    return load_u16(packed.data + packed.size - 2) < ZONE_OBJECTS;
}

size_t zone_set_list(const struct zone_set *set, zone_number zone, object_number *objects)
{
    size_t count = 0;
    for (uint32_t word = 0; word < ZONE_WORDS; word++) {
        object_number first = zone_start(zone) + word * 64;
        uint64_t bits = set->words[word];
        for (uint32_t i = 0; bits == UINT64_MAX && i < 64; i++)
            objects[count + i] = first + i;
        if (bits == UINT64_MAX)
            count += 64;
        else
            for (; bits; bits &= bits - 1)
                objects[count++] = first + (unsigned)__builtin_ctzll(bits);
    }
    return count;
}
