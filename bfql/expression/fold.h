/* fold.h: the functions that make one value of many: count, sum, avg and the like.
 *
 * A fold keeps a slot for each result. For an expression on objects the slots are the objects of a
 * batch, and for an aggregate they are its groups. No result depends on the order in which values
 * are added, or on how they were divided between states that are then merged. */
#pragma once
#include "base/intern.h"
#include "bfql/expression/value_vector.h"
#include "bfql/function/function.h"

/* One use of a fold. */
struct fold {
    enum fold_kind kind;
    enum value_type input, type;
    double fraction; /* For a percentile. */
};

/* Sets the fold's type from its kind and input. If it does not take that input, this gives what it
 * does take, as in "numbers or durations"; else NULL. */
const char *fold_check(struct fold *fold);

/* Set `fold`, and leave the rest zeroed. It keeps its own copies of texts. */
struct fold_state {
    struct fold fold;
    struct buffer slots;
    uint32_t slot_count;
    struct buffer exact_sums; /* For a sum or a mean of floats. */
    struct buffer kept;       /* Every value, for a percentile. */
    struct intern seen;       /* Each pair of a slot and a value, for count_distinct. */
    struct buffer key;
    size_t text_bytes;
};

/* The functions below give false when memory runs out. */
bool fold_grow(struct fold_state *state, uint32_t slot_count);

/* Adds value i to the slot slots[i]. The vector has no `codes`. For a count, it needs no values. */
bool fold_add(struct fold_state *state, const struct value_vector *values, const uint32_t *slots);

/* Adds each slot s of `other` to the slot map[s]. */
bool fold_merge(struct fold_state *state, const struct fold_state *other, const uint32_t *map);

/* About how much it holds. That depends only on what has been added. */
size_t fold_bytes(const struct fold_state *state);

/* Gives each slot's result, in arrays with room for all. A text lasts as long as the state. It
 * fails with BQ_INVALID_VALUE for a sum that overflows, and without a position. */
enum bq_status fold_finish(struct fold_state *state, void *results, bool *absent,
                           struct error *err);

void fold_free(struct fold_state *state);
