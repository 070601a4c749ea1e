/* sorting.h: orders a collection's items by their keys. Equal keys keep their items' order. */
#pragma once
#include "bfql/dialects/versa/value.h"

struct ordering {
    bool by_number; /* The keys are all numbers. Otherwise they are all strings. */
    bool descending;
};

struct keyed {
    struct versa_value key;
    size_t index; /* Of its item in the list. */
};

/* Both take one key for each item. They push all of the items in order, or only the first. */
enum bq_status versa_push_sorted(struct versa *versa, struct versa_value list,
                                 struct ordering ordering, struct keyed *keys);
enum bq_status versa_push_first(struct versa *versa, struct versa_value list,
                                struct ordering ordering, const struct keyed *keys);

/* Sorts the items by their own strings, as sort() does with one argument. */
enum bq_status versa_sort(struct versa *versa, struct versa_value list, struct versa_value *out);
