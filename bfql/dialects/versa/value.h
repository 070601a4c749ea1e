/* value.h: Versa's conversions, comparisons and sets. */
#pragma once
#include "bfql/dialects/versa/machine.h"

/* convert.c */

/* Where one value is wanted, a collection stands for its first item, at any depth. The result is a
 * collection only if it is empty. */
struct versa_value versa_first(struct versa_value value);

bool versa_to_boolean(struct versa_value value);
enum bq_status versa_to_number(struct versa *versa, struct versa_value value, double *out);
enum bq_status versa_to_text(struct versa *versa, struct versa_value value, struct slice *out);
enum bq_status versa_convert(struct versa *versa, struct versa_value value, enum versa_type type,
                             struct versa_value *out);

/* A statement's object. A string points into the term. */
enum bq_status versa_of_term(struct versa *versa, const struct term *term, struct versa_value *out);

/* Whether the value is the resource with that IRI. */
enum bq_status versa_is_named(struct versa *versa, struct versa_value value, const char *iri,
                              bool *out);

/* set.c: values are the same if their types are too. So 1 is not "1", though they are equal. */

enum bq_status versa_same(struct versa *versa, struct versa_value a, struct versa_value b,
                          bool *out);

/* Counts how often a collection holds each value. It is allocated as values are, so it dies with
 * the scratch that it was made in. */
struct multiset {
    const struct versa_value *items;
    struct multiset_slot *slots;
    size_t mask;
};

enum bq_status multiset_make(struct versa *versa, struct versa_value collection,
                             struct multiset *out);
enum bq_status multiset_count(struct versa *versa, const struct multiset *multiset,
                              struct versa_value value, size_t *out);

/* The first of each of a list's values, as a set. */
enum bq_status versa_distinct(struct versa *versa, struct versa_value list,
                              struct versa_value *out);

/* compare.c: both convert `b` to the type of `a`. */

enum versa_order { ORDER_NONE, ORDER_LESS = 1, ORDER_LEVEL = 2, ORDER_GREATER = 4 };

enum bq_status versa_equal(struct versa *versa, struct versa_value a, struct versa_value b,
                           bool *out);
enum bq_status versa_order(struct versa *versa, struct versa_value a, struct versa_value b,
                           enum versa_order *out);
