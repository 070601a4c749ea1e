#include "bfql/expression/fold.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "base/exact_sum.h"
#include "base/sort.h"

/* The slots of each kind. All start zeroed. */
struct whole_total {
    int128 sum;
    uint64_t count;
};

struct real_total {
    uint64_t count;
    /* The sum of the small whole numbers, which are common and quick to add. The others go to the
     * state's `exact_sums`, so that these slots are compact. */
    int64_t small;
};

struct spread {
    struct exact_sum sum, squares;
    uint64_t count;
    double first;
    bool differs;    /* From `first`. If none does, the result is exactly 0. */
    bool overflowed; /* A square is not finite. */
};

struct extreme {
    bool is_set;
    uint64_t key; /* Of a number. */
    struct buffer text;
};

struct kept_value {
    uint64_t key;
    uint32_t slot;
};

const char *fold_check(struct fold *fold)
{
    enum value_type input = fold->input;
    bool is_number = type_is(input, TRAIT_NUMERIC), adds = is_number || input == TYPE_DURATION;
    fold->type = is_number ? TYPE_FLOAT : input;
    switch (fold->kind) {
    case FOLD_COUNT:
    case FOLD_COUNT_DISTINCT:
        fold->type = TYPE_INTEGER;
        return NULL;
    case FOLD_MIN:
    case FOLD_MAX:
        fold->type = input;
        return type_is(input, TRAIT_SORTABLE) ? NULL : "values that have an order";
    case FOLD_SUM:
        fold->type = input;
        return adds ? NULL : "numbers or durations";
    case FOLD_STDDEV:
        return adds ? NULL : "numbers or durations";
    case FOLD_AVG:
    case FOLD_PERCENTILE:
        break;
    }
    return type_is(input, TRAIT_QUANTITY) ? NULL : "numbers, datetimes or durations";
}

static size_t slot_size(const struct fold *fold)
{
    switch (fold->kind) {
    case FOLD_SUM:
    case FOLD_AVG:
        return type_holds_real(fold->input) ? sizeof(struct real_total)
                                            : sizeof(struct whole_total);
    case FOLD_MIN:
    case FOLD_MAX:
        return sizeof(struct extreme);
    case FOLD_STDDEV:
        return sizeof(struct spread);
    default:
        return sizeof(uint64_t); /* A count. */
    }
}

bool fold_grow(struct fold_state *state, uint32_t slot_count)
{
    assert(slot_count >= state->slot_count);
    size_t more = (slot_count - state->slot_count) * slot_size(&state->fold);
    void *added = buffer_extend(&state->slots, more);
    if (!added)
        return false;
    memset(added, 0, more);
    state->slot_count = slot_count;
    return true;
}

/* A number's key is in its order, and is the same for -0.0 as for 0.0. */
static uint64_t key_at(enum value_type type, const void *values, size_t i)
{
    struct value value = value_canonical(type, array_value(type, values, i));
    return type_holds_real(type) ? key_of_float(value.real) : key_of_integer(value.integer);
}

/* The sums are made only once a value needs one. NULL when memory runs out. */
static struct exact_sum *exact_sum_of(struct fold_state *state, uint32_t slot)
{
    bool has_room = buffer_pad(&state->exact_sums, state->slot_count * sizeof(struct exact_sum));
    return has_room ? BUFFER_ITEMS(&state->exact_sums, struct exact_sum) + slot : NULL;
}

static bool add_reals(struct fold_state *state, const double *reals, size_t count,
                      const uint32_t *slots)
{
    struct real_total *totals = BUFFER_ITEMS(&state->slots, struct real_total);
    struct exact_sum *sums = NULL;
    for (size_t i = 0; i < count; i++) {
        double real = reals[i];
        totals[slots[i]].count++;
        if (fabs(real) < 65536 && real == (int32_t)real) {
            totals[slots[i]].small += (int32_t)real;
            continue;
        }
        if (!sums && !(sums = exact_sum_of(state, 0)))
            return false;
        exact_sum_add(&sums[slots[i]], real);
    }
    return true;
}

static bool add_totals(struct fold_state *state, const struct value_vector *values,
                       const uint32_t *slots)
{
    size_t count = values->count;
    if (type_holds_real(state->fold.input))
        return add_reals(state, values->values, count, slots);
    struct whole_total *totals = BUFFER_ITEMS(&state->slots, struct whole_total);
    const int64_t *integers = values->values;
    for (size_t i = 0; i < count; i++) {
        totals[slots[i]].sum += integers[i];
        totals[slots[i]].count++;
    }
    return true;
}

static void add_to_spread(struct spread *spread, double value)
{
    double square = value * value;
    if (!spread->count++)
        spread->first = value;
    spread->differs |= value != spread->first;
    spread->overflowed |= !isfinite(square);
    if (!isfinite(square))
        return;
    exact_sum_add(&spread->sum, value);
    exact_sum_add(&spread->squares, square);
    exact_sum_add(&spread->squares, fma(value, value, -square)); /* What rounding took off. */
}

static bool offer_extreme(struct fold_state *state, uint32_t slot, uint64_t key, struct slice text)
{
    struct extreme *extreme = BUFFER_ITEMS(&state->slots, struct extreme) + slot;
    bool is_text = vector_holds_texts(state->fold.input);
    int order = is_text ? slice_compare(text, buffer_slice(&extreme->text))
                        : (key > extreme->key) - (key < extreme->key);
    if (extreme->is_set && (state->fold.kind == FOLD_MIN ? order >= 0 : order <= 0))
        return true;
    extreme->is_set = true;
    extreme->key = key;
    if (!is_text)
        return true;
    state->text_bytes -= extreme->text.size;
    state->text_bytes += text.size;
    if (extreme->text.capacity > 4 * text.size + 256)
        buffer_free(&extreme->text);
    buffer_clear(&extreme->text);
    buffer_add(&extreme->text, text);
    return !extreme->text.failed;
}

static bool add_distinct(struct fold_state *state, uint32_t slot, struct slice bytes)
{
    bool added;
    buffer_clear(&state->key);
    buffer_append(&state->key, &slot, sizeof slot);
    buffer_add(&state->key, bytes);
    if (state->key.failed || !intern_add(&state->seen, buffer_slice(&state->key), &added))
        return false;
    BUFFER_ITEMS(&state->slots, uint64_t)[slot] += added;
    return true;
}

static bool add_one(struct fold_state *state, const void *values, size_t i, uint32_t slot)
{
    enum value_type type = state->fold.input;
    bool is_text = vector_holds_texts(type);
    uint64_t key = is_text ? 0 : key_at(type, values, i);
    struct slice bytes = is_text ? ((const struct slice *)values)[i]
                                 : (struct slice){(const char *)&key, sizeof key};
    switch (state->fold.kind) {
    case FOLD_COUNT_DISTINCT:
        return add_distinct(state, slot, bytes);
    case FOLD_STDDEV:
        add_to_spread(BUFFER_ITEMS(&state->slots, struct spread) + slot,
                      value_as_real(type, array_value(type, values, i)));
        return true;
    case FOLD_PERCENTILE:
        BUFFER_ITEMS(&state->slots, uint64_t)[slot]++;
        buffer_append(&state->kept, &(struct kept_value){key, slot}, sizeof(struct kept_value));
        return !state->kept.failed;
    default:
        return offer_extreme(state, slot, key, bytes);
    }
}

bool fold_add(struct fold_state *state, const struct value_vector *values, const uint32_t *slots)
{
    size_t count = values->count;
    if (state->fold.kind == FOLD_COUNT) {
        uint64_t *counts = BUFFER_ITEMS(&state->slots, uint64_t);
        for (size_t i = 0; i < count; i++)
            counts[slots[i]]++;
        return true;
    }
    assert(!values->codes);
    if (state->fold.kind == FOLD_SUM || state->fold.kind == FOLD_AVG)
        return add_totals(state, values, slots);
    for (size_t i = 0; i < count; i++)
        if (!add_one(state, values->values, i, slots[i]))
            return false;
    return true;
}

static void merge_spread(struct spread *spread, const struct spread *other)
{
    if (!spread->count)
        spread->first = other->first;
    spread->differs |= other->differs || (other->count && other->first != spread->first);
    spread->overflowed |= other->overflowed;
    spread->count += other->count;
    exact_sum_merge(&spread->sum, other->sum);
    exact_sum_merge(&spread->squares, other->squares);
}

static bool merge_slot(struct fold_state *state, uint32_t slot, const void *from)
{
    void *to = state->slots.data + slot * slot_size(&state->fold);
    enum fold_kind kind = state->fold.kind;
    if (kind == FOLD_MIN || kind == FOLD_MAX) {
        const struct extreme *other = from;
        return !other->is_set || offer_extreme(state, slot, other->key, buffer_slice(&other->text));
    }
    if (kind == FOLD_STDDEV) {
        merge_spread(to, from);
    } else if (kind == FOLD_COUNT || kind == FOLD_PERCENTILE) {
        *(uint64_t *)to += *(const uint64_t *)from;
    } else if (type_holds_real(state->fold.input)) {
        ((struct real_total *)to)->small += ((const struct real_total *)from)->small;
        ((struct real_total *)to)->count += ((const struct real_total *)from)->count;
    } else {
        ((struct whole_total *)to)->sum += ((const struct whole_total *)from)->sum;
        ((struct whole_total *)to)->count += ((const struct whole_total *)from)->count;
    }
    return true;
}

bool fold_merge(struct fold_state *state, const struct fold_state *other, const uint32_t *map)
{
    if (state->fold.kind == FOLD_COUNT_DISTINCT) {
        for (const struct interned *pair = NULL; (pair = intern_next(&other->seen, pair));) {
            uint32_t slot;
            memcpy(&slot, pair->bytes, sizeof slot);
            if (!add_distinct(state, map[slot], slice_after(interned_text(pair), sizeof slot)))
                return false;
        }
        return true;
    }
    for (uint32_t slot = 0; slot < other->slot_count; slot++)
        if (!merge_slot(state, map[slot], other->slots.data + slot * slot_size(&other->fold)))
            return false;
    for (uint32_t slot = 0; slot < BUFFER_COUNT(&other->exact_sums, struct exact_sum); slot++) {
        struct exact_sum *sum = exact_sum_of(state, map[slot]);
        if (!sum)
            return false;
        exact_sum_merge(sum, BUFFER_ITEMS(&other->exact_sums, struct exact_sum)[slot]);
    }
    for (size_t i = 0; i < BUFFER_COUNT(&other->kept, struct kept_value); i++) {
        struct kept_value kept = BUFFER_ITEMS(&other->kept, struct kept_value)[i];
        kept.slot = map[kept.slot];
        buffer_append(&state->kept, &kept, sizeof kept);
    }
    return !state->kept.failed;
}

size_t fold_bytes(const struct fold_state *state)
{
    enum { BYTES_IN_TABLE = 24 };
    bool sums_reals = type_holds_real(state->fold.input) &&
                      (state->fold.kind == FOLD_SUM || state->fold.kind == FOLD_AVG);
    return state->slot_count * (sums_reals ? sizeof(struct exact_sum) : 0) + state->slots.size +
           state->kept.size + state->text_bytes + state->seen.entries.size +
           state->seen.count * BYTES_IN_TABLE;
}

/* A mean, a percentile or a deviation is a float for numbers, and else is rounded to its type. */
static struct value value_of_real(enum value_type type, long double real)
{
    if (type_holds_real(type))
        return (struct value){.real = (double)real};
    real = roundl(real);
    return (struct value){.integer = real >= 0x1p63L ? INT64_MAX : (int64_t)real};
}

static enum bq_status finish_whole_total(const struct fold *fold, const struct whole_total *total,
                                         struct value *out, struct error *err)
{
    if (fold->kind == FOLD_AVG) {
        *out = value_of_real(fold->type, (long double)total->sum / (long double)total->count);
        return BQ_OK;
    }
    out->integer = (int64_t)total->sum;
    if (out->integer == total->sum && value_is_in_range(fold->type, *out))
        return BQ_OK;
    error_set(err, BQ_INVALID_VALUE, "The sum is too large for the type %s.",
              type_name(fold->type));
    return error_hint(err, "Sum floats instead, as in sum(float(…)).");
}

static double finish_real_total(const struct fold_state *state, uint32_t slot)
{
    const struct fold *fold = &state->fold;
    const struct real_total *total = BUFFER_ITEMS(&state->slots, struct real_total) + slot;
    struct exact_sum all = {0};
    if (slot < BUFFER_COUNT(&state->exact_sums, struct exact_sum))
        all = BUFFER_ITEMS(&state->exact_sums, struct exact_sum)[slot];
    if (!all.top && llabs(total->small) < INT64_C(1) << 53)
        return (double)total->small / (fold->kind == FOLD_SUM ? 1 : (double)total->count);
    int64_t low = total->small % 65536; /* Each half is exact as a double. */
    exact_sum_add(&all, (double)low);
    exact_sum_add(&all, (double)(total->small - low));
    struct wide_real sum = exact_sum_value(&all);
    if (fold->kind == FOLD_SUM)
        return ldexp(sum.high, sum.exponent);
    return (double)ldexpl(((long double)sum.high + sum.low) / total->count, sum.exponent);
}

/* Adds a product to a sum, with what rounding takes off it. */
static void add_product(struct exact_sum *sum, double a, double b)
{
    exact_sum_add(sum, a * b);
    exact_sum_add(sum, fma(a, b, -(a * b)));
}

/* n * squares - sum^2 cancels most of its digits where the mean is large, so it is worked out from
 * over 100 bits of each, scaled to keep the products finite. */
static long double finish_spread(const struct spread *spread)
{
    struct wide_real sum = exact_sum_value(&spread->sum);
    struct wide_real squares = exact_sum_value(&spread->squares);
    if (!spread->differs || squares.high == 0)
        return 0;
    int scale = squares.exponent / 2;
    double count = (double)spread->count;
    double high = ldexp(sum.high, sum.exponent - scale), low = ldexp(sum.low, sum.exponent - scale);
    struct exact_sum difference = {0};
    add_product(&difference, count, ldexp(squares.high, squares.exponent - 2 * scale));
    add_product(&difference, count, ldexp(squares.low, squares.exponent - 2 * scale));
    add_product(&difference, -high, high);
    add_product(&difference, -2 * high, low);
    add_product(&difference, -low, low);
    struct wide_real top = exact_sum_value(&difference);
    long double variance = ldexpl(top.high, top.exponent) / count / (count - 1);
    return variance > 0 ? ldexpl(sqrtl(variance), scale) : 0;
}

static struct value value_of_key_in(enum value_type type, uint64_t key)
{
    return type_holds_real(type) ? (struct value){.real = float_of_key(key)}
                                 : (struct value){.integer = integer_of_key(key)};
}

static struct value interpolate(const struct fold *fold, const uint64_t *sorted, size_t count)
{
    double place = fold->fraction * (double)(count - 1);
    size_t below = (size_t)place;
    long double ends[2];
    for (size_t i = 0; i < 2; i++) {
        struct value value = value_of_key_in(fold->input, sorted[below + (i && below + 1 < count)]);
        ends[i] =
            type_holds_real(fold->input) ? (long double)value.real : (long double)value.integer;
    }
    return value_of_real(fold->type, ends[0] + (ends[1] - ends[0]) * (place - (double)below));
}

/* Sorts the kept values by slot, and then within each slot. */
static bool finish_percentiles(struct fold_state *state, void *results, bool *absent)
{
    const struct kept_value *kept = BUFFER_ITEMS(&state->kept, struct kept_value);
    size_t total = BUFFER_COUNT(&state->kept, struct kept_value);
    uint64_t *ends = BUFFER_ITEMS(&state->slots, uint64_t), start = 0;
    uint64_t *keys = malloc((total + 1) * sizeof *keys);
    if (!keys)
        return false;
    for (uint32_t slot = 0; slot < state->slot_count; slot++) {
        start += ends[slot];
        ends[slot] = start - ends[slot];
    }
    for (size_t i = 0; i < total; i++)
        keys[ends[kept[i].slot]++] = kept[i].key;
    bool sorted = true;
    start = 0;
    for (uint32_t slot = 0; slot < state->slot_count && sorted; start = ends[slot++]) {
        size_t count = ends[slot] - start;
        absent[slot] = !count;
        if (count && (sorted = sort_numbers(keys + start, count, 0)))
            array_set(state->fold.type, results, slot,
                      interpolate(&state->fold, keys + start, count));
    }
    free(keys);
    return sorted;
}

static enum bq_status finish_slot(const struct fold_state *state, uint32_t number,
                                  struct value *out, bool *absent, struct error *err)
{
    const struct fold *fold = &state->fold;
    const void *slot = state->slots.data + number * slot_size(fold);
    const struct extreme *extreme = slot;
    const struct spread *spread = slot;
    switch (fold->kind) {
    case FOLD_MIN:
    case FOLD_MAX:
        *absent = !extreme->is_set;
        if (vector_holds_texts(fold->type))
            out->text = extreme->text.size ? buffer_slice(&extreme->text) : S("");
        else
            *out = value_of_key_in(fold->type, extreme->key);
        return BQ_OK;
    case FOLD_STDDEV:
        *absent = spread->count < 2 || (spread->overflowed && spread->differs);
        *out = value_of_real(fold->type, *absent ? 0 : finish_spread(spread));
        return BQ_OK;
    case FOLD_SUM:
    case FOLD_AVG:
        break;
    default:
        *absent = false;
        out->integer = (int64_t) * (const uint64_t *)slot;
        return BQ_OK;
    }
    if (!type_holds_real(fold->input)) {
        *absent = !((const struct whole_total *)slot)->count;
        return *absent ? BQ_OK : finish_whole_total(fold, slot, out, err);
    }
    out->real = ((const struct real_total *)slot)->count ? finish_real_total(state, number) : NAN;
    *absent = !isfinite(out->real);
    return BQ_OK;
}

enum bq_status fold_finish(struct fold_state *state, void *results, bool *absent, struct error *err)
{
    const struct fold *fold = &state->fold;
    if (fold->kind == FOLD_PERCENTILE)
        return finish_percentiles(state, results, absent) ? BQ_OK : fail_no_memory(err);
    for (uint32_t slot = 0; slot < state->slot_count; slot++) {
        struct value value = {0};
        TRY(finish_slot(state, slot, &value, &absent[slot], err));
        array_set(fold->type, results, slot, value);
    }
    return BQ_OK;
}

void fold_free(struct fold_state *state)
{
    bool has_texts = state->fold.kind == FOLD_MIN || state->fold.kind == FOLD_MAX;
    for (uint32_t slot = 0; has_texts && slot < state->slot_count; slot++)
        buffer_free(&BUFFER_ITEMS(&state->slots, struct extreme)[slot].text);
    buffer_free(&state->slots);
    buffer_free(&state->exact_sums);
    buffer_free(&state->kept);
    buffer_free(&state->key);
    intern_free(&state->seen);
    *state = (struct fold_state){state->fold};
}
