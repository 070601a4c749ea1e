/* set.c: which values are the same, and finding them by their hashes. Every probe is a step, so
 * values that were chosen to collide only meet the limit sooner. */
#include <math.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "bfql/dialects/versa/value.h"

struct multiset_slot {
    uint32_t first; /* Index. */
    uint32_t count; /* 0 in an empty slot. */
};

static uint64_t mix(uint64_t bits, uint64_t seed)
{
    return XXH3_64bits_withSeed(&bits, sizeof bits, seed);
}

static enum bq_status hash_of(struct versa *versa, struct versa_value value, uint64_t *out)
{
    uint64_t bits = 0;
    if (value.type == VERSA_STRING)
        bits = XXH3_64bits(value.text, value.size);
    else if (value.type == VERSA_RESOURCE)
        bits = value.node;
    else if (value.type == VERSA_BOOLEAN)
        bits = value.truth;
    else if (value.type == VERSA_NUMBER && value.number != 0 && !isnan(value.number))
        memcpy(&bits, &value.number, sizeof bits);
    for (size_t i = 0; versa_is_collection(value) && i < value.size; i++) {
        uint64_t item;
        TRY(hash_of(versa, value.items[i], &item));
        bits = value.type == VERSA_SET ? bits + item : mix(item, bits);
    }
    *out = mix(bits, value.type);
    return versa_spend(versa, 1 + value.size / BYTES_IN_STEP);
}

static enum bq_status holds_all(struct versa *versa, struct versa_value a, struct versa_value b,
                                bool *out)
{
    struct multiset multiset;
    TRY(multiset_make(versa, a, &multiset));
    size_t count = 1;
    for (size_t i = 0; count && i < b.size; i++)
        TRY(multiset_count(versa, &multiset, b.items[i], &count));
    *out = count > 0;
    return BQ_OK;
}

enum bq_status versa_same(struct versa *versa, struct versa_value a, struct versa_value b,
                          bool *out)
{
    *out = a.type == b.type && a.size == b.size;
    TRY(versa_spend(versa, 1 + (*out ? a.size / BYTES_IN_STEP : 0)));
    if (!*out)
        return BQ_OK;
    if (a.type == VERSA_SET) {
        struct scratch scratch;
        scratch_open(versa, &scratch);
        enum bq_status status = holds_all(versa, a, b, out);
        scratch_close(versa, &scratch);
        return status;
    }
    if (a.type == VERSA_STRING)
        *out = slice_equal(versa_text(a), versa_text(b));
    else if (a.type == VERSA_RESOURCE)
        *out = a.node == b.node;
    else if (a.type == VERSA_BOOLEAN)
        *out = a.truth == b.truth;
    else if (a.type == VERSA_NUMBER)
        *out = a.number == b.number || (isnan(a.number) && isnan(b.number));
    for (size_t i = 0; a.type == VERSA_LIST && *out && i < a.size; i++)
        TRY(versa_same(versa, a.items[i], b.items[i], out));
    return BQ_OK;
}

/* The value's slot, or the empty one where it would go. */
static enum bq_status find_slot(struct versa *versa, const struct multiset *multiset,
                                struct versa_value value, struct multiset_slot **out)
{
    uint64_t at;
    TRY(hash_of(versa, value, &at));
    for (bool same = false; !same; at++) {
        *out = &multiset->slots[at & multiset->mask];
        if (!(*out)->count)
            break;
        TRY(versa_same(versa, multiset->items[(*out)->first], value, &same));
    }
    return BQ_OK;
}

/* Counts the items, and may push the first of each value. */
static enum bq_status fill(struct versa *versa, struct versa_value collection, bool pushes,
                           struct multiset *out)
{
    size_t capacity = 2;
    while (capacity < 2 * (size_t)collection.size)
        capacity *= 2;
    *out = (struct multiset){collection.items, versa_alloc(versa, capacity, sizeof *out->slots),
                             capacity - 1};
    if (!out->slots)
        return versa->err->status;
    memset(out->slots, 0, capacity * sizeof *out->slots);
    for (uint32_t i = 0; i < collection.size; i++) {
        struct multiset_slot *slot;
        TRY(find_slot(versa, out, collection.items[i], &slot));
        if (slot->count++)
            continue;
        slot->first = i;
        if (pushes)
            TRY(versa_push(versa, collection.items[i]));
    }
    return BQ_OK;
}

enum bq_status multiset_make(struct versa *versa, struct versa_value collection,
                             struct multiset *out)
{
    return fill(versa, collection, false, out);
}

enum bq_status multiset_count(struct versa *versa, const struct multiset *multiset,
                              struct versa_value value, size_t *out)
{
    struct multiset_slot *slot;
    TRY(find_slot(versa, multiset, value, &slot));
    *out = slot->count;
    return BQ_OK;
}

enum bq_status versa_distinct(struct versa *versa, struct versa_value list, struct versa_value *out)
{
    size_t mark = versa_mark(versa);
    struct scratch scratch;
    struct multiset multiset;
    scratch_open(versa, &scratch);
    enum bq_status status = fill(versa, list, true, &multiset);
    scratch_close(versa, &scratch);
    TRY(status);
    TRY(versa_pop_list(versa, mark, out));
    out->type = VERSA_SET;
    return BQ_OK;
}
