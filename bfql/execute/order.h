/* order.h: the order of a query's results, and places in it. Lives as long as its view. */
#pragma once
#include "storage/sort_key.h"

enum { ORDER_MAX_TERMS = 16 };

struct order_term {
    const struct tag *tag;
    struct sorting sorting;
    struct sorter *sorter;
};

/* Ties, and all objects if there are no terms, go by their numbers. */
struct order {
    struct view *view;
    struct order_term terms[ORDER_MAX_TERMS];
    size_t count;
};

/* Where an object stands. Only as many keys are used as the order has terms. */
struct place {
    object_number object;
    struct sort_key keys[ORDER_MAX_TERMS];
};

/* Each term is a tag's path or `id`, after a `-` for descending. */
enum bq_status order_open(struct view *view, const struct slice *terms, size_t count,
                          struct order *out);

/* Puts one more term before all the others. The tag must not be binary. */
enum bq_status order_lead_with(struct order *order, const struct tag *tag, struct sorting sorting);

/* The same order, for a view of the same revision. */
enum bq_status order_copy(struct view *view, const struct order *order, struct order *out);

enum bq_status order_keys(const struct order *order, object_number object, struct sort_key *keys);

/* Negative if `a` comes first; 0 for a tie. */
enum bq_status order_compare(const struct order *order, const struct sort_key *a,
                             const struct sort_key *b, int *out);
