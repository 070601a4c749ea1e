#include "base/number_codes.h"

#include <stdlib.h>

#include "base/deadline.h"

enum { FIRST_SHIFT = 64 - 10 };

static struct code_slot *find_slot(const struct number_codes *table, uint64_t number)
{
    uint64_t mask = UINT64_MAX >> table->shift, mixed = number * table->multiplier;
    uint64_t at = (mixed ^ mixed >> 32) * GOLDEN_RATIO >> table->shift;
    while (table->slots[at].code_after && table->slots[at].number != number)
        at = (at + 1) & mask;
    return &table->slots[at];
}

/* The multiplier cannot be foreseen, so nobody can choose numbers that collide. */
static bool grow(struct number_codes *table)
{
    unsigned shift = table->slots ? table->shift - 1 : FIRST_SHIFT;
    struct code_slot *slots = calloc((size_t)1 << (64 - shift), sizeof *slots);
    if (!slots)
        return false;
    free(table->slots);
    table->slots = slots;
    table->shift = shift;
    table->multiplier = ((uintptr_t)slots ^ (uint64_t)clock_monotonic_ns()) * GOLDEN_RATIO | 1;
    const uint64_t *numbers = BUFFER_ITEMS(&table->numbers, uint64_t);
    for (uint32_t code = 0; code < number_codes_count(table); code++)
        *find_slot(table, numbers[code]) = (struct code_slot){numbers[code], code + 1};
    return true;
}

/* A small table is kept sparse, since a second probe costs a branch that cannot be predicted. */
static bool add(struct number_codes *table, struct code_slot *slot, uint64_t number)
{
    buffer_append(&table->numbers, &number, sizeof number);
    if (table->numbers.failed)
        return false;
    uint64_t count = number_codes_count(table), slots = UINT64_C(1) << (64 - table->shift);
    *slot = (struct code_slot){number, (uint32_t)count};
    return count * (slots < 32768 ? 8 : 2) <= slots || grow(table);
}

bool number_codes_find(struct number_codes *table, const uint64_t *numbers, size_t count,
                       uint32_t *codes)
{
    if (!table->slots && !grow(table))
        return false;
    for (size_t i = 0; i < count; i++) {
        struct code_slot *slot = find_slot(table, numbers[i]);
        if (slot->code_after) {
            codes[i] = slot->code_after - 1;
            continue;
        }
        codes[i] = number_codes_count(table);
        if (!add(table, slot, numbers[i]))
            return false;
    }
    return true;
}

void number_codes_free(struct number_codes *table)
{
    free(table->slots);
    buffer_free(&table->numbers);
    *table = (struct number_codes){0};
}
