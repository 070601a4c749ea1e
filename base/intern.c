#include "base/intern.h"

#include <assert.h>
#include <stdlib.h>
#include <sys/random.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

enum { FIRST_CAPACITY = 64, UNIT = sizeof(uint32_t) };

struct intern_slot {
    uint32_t hash;
    uint32_t place; /* In units from the start of the entries, plus one; 0 for an empty slot. */
};

/* Secret, so that nobody can send texts that all land in one slot. */
static uint64_t seed;

__attribute__((constructor)) static void choose_seed(void)
{
    if (getentropy(&seed, sizeof seed) != 0)
        seed = (uintptr_t)&seed;
}

static struct interned *entry_at(const struct intern *table, size_t offset)
{
    return (struct interned *)(void *)(table->entries.data + offset);
}

static struct interned *entry_in(const struct intern *table, const struct intern_slot *slot)
{
    return entry_at(table, (size_t)(slot->place - 1) * UNIT);
}

static size_t entry_size(size_t text_size)
{
    return sizeof(struct interned) + (text_size + UNIT - 1) / UNIT * UNIT;
}

static uint32_t hash_of(struct slice text)
{
    return (uint32_t)XXH3_64bits_withSeed(text.data, text.size, seed);
}

/* The text's slot, or the empty one where it belongs. */
static struct intern_slot *probe(const struct intern *table, struct slice text, uint32_t hash)
{
    for (size_t at = hash;; at++) {
        struct intern_slot *slot = &table->slots[at & (table->capacity - 1)];
        if (!slot->place ||
            (slot->hash == hash && slice_equal(interned_text(entry_in(table, slot)), text)))
            return slot;
    }
}

static bool is_full(const struct intern *table)
{
    return table->count * 3 >= table->capacity * 2;
}

static bool grow(struct intern *table)
{
    assert(table->capacity || !table->entries.size); /* It has not been sealed. */
    size_t capacity = table->capacity ? table->capacity * 2 : FIRST_CAPACITY;
    struct intern_slot *slots = calloc(capacity, sizeof *slots);
    if (!slots)
        return false;
    for (size_t i = 0; i < table->capacity; i++) {
        if (!table->slots[i].place)
            continue;
        size_t at = table->slots[i].hash;
        while (slots[at & (capacity - 1)].place)
            at++;
        slots[at & (capacity - 1)] = table->slots[i];
    }
    free(table->slots);
    table->slots = slots;
    table->capacity = capacity;
    return true;
}

struct interned *intern_add(struct intern *table, struct slice text, bool *added)
{
    if (is_full(table) && !grow(table))
        return NULL;
    uint32_t hash = hash_of(text);
    struct intern_slot *slot = probe(table, text, hash);
    *added = !slot->place;
    if (slot->place)
        return entry_in(table, slot);

    size_t place = table->entries.size / UNIT + 1;
    if (place > UINT32_MAX || text.size > UINT32_MAX)
        return NULL;
    struct interned *entry = buffer_extend(&table->entries, entry_size(text.size));
    if (!entry)
        return NULL;
    *entry = (struct interned){.size = (uint32_t)text.size};
    if (text.size)
        memcpy(entry->bytes, text.data, text.size);
    *slot = (struct intern_slot){hash, (uint32_t)place};
    table->count++;
    return entry;
}

struct interned *intern_find(const struct intern *table, struct slice text)
{
    if (!table->count)
        return NULL;
    const struct intern_slot *slot = probe(table, text, hash_of(text));
    return slot->place ? entry_in(table, slot) : NULL;
}

struct interned *intern_next(const struct intern *table, const struct interned *previous)
{
    size_t offset = 0;
    if (previous)
        offset =
            (size_t)((const char *)previous - table->entries.data) + entry_size(previous->size);
    return offset < table->entries.size ? entry_at(table, offset) : NULL;
}

size_t intern_memory(const struct intern *table)
{
    return table->entries.size + (is_full(table) ? 3 : 1) * table->capacity * sizeof *table->slots;
}

void intern_seal(struct intern *table)
{
    free(table->slots);
    *table = (struct intern){.entries = table->entries};
}

void intern_free(struct intern *table)
{
    free(table->slots);
    buffer_free(&table->entries);
    *table = (struct intern){0};
}
