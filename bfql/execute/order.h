/* order.h: the order of a query's results, and places in it. Lives as long as its view. */
#pragma once
#include "bfql/expression/scope.h"
#include "storage/sort_key.h"

/* A request may give ORDER_MAX_TERMS. An aggregate adds its keys after those. */
enum { ORDER_MAX_TERMS = 16, ORDER_MAX_KEYS = 2 * ORDER_MAX_TERMS };

struct order_term {
    const struct tag *tag; /* For an expression, a stand-in with its type and its text. */
    struct sorting sorting;
    struct sorter *sorter;
    const struct expression *expression; /* NULL for a tag. */
    bool has_brief_keys; /* They point at texts that last only until the next evaluation. */
};

/* Ties, and all objects if there are no terms, go by their numbers. */
struct order {
    struct view *view;
    struct order_term terms[ORDER_MAX_KEYS];
    size_t count;

    struct scope *scope;         /* These two are NULL unless a term has an expression. */
    struct evaluator *evaluator; /* It is the order's own. */
};

/* Where an object stands. Only as many keys are used as the order has terms. */
struct place {
    object_number object;
    struct sort_key keys[ORDER_MAX_KEYS];
};

/* Each term is a tag's path, `id`, one of the names or an expression, after a `-` for descending.
 */
enum bq_status order_open(struct view *view, const struct query *query, struct slice_list terms,
                          struct named_texts names, struct order *out);

enum bq_status order_check_count(struct view *view, size_t count);

/* Adds a last term. `text` stands for it in errors and in the check of a cursor. */
enum bq_status order_add_expression(struct order *order, struct slice text,
                                    const struct expression *expression, struct sorting sorting);

/* Puts one more term before all the others. The tag must not be binary. */
enum bq_status order_lead_with(struct order *order, const struct tag *tag, struct sorting sorting);

/* The same order, for a view of the same revision. */
enum bq_status order_copy(struct view *view, const struct order *order, struct order *out);

/* Gives each object's place in turn. The objects ascend. */
typedef enum bq_status place_visit(void *context, const struct place *place);
enum bq_status order_visit(const struct order *order, const object_number *objects, size_t count,
                           place_visit *visit, void *context);

/* One object's keys, which last as long as the view. */
enum bq_status order_keys(const struct order *order, object_number object, struct sort_key *keys);

/* One key that the object had at an earlier revision. Fails as past_check does. */
enum bq_status order_past_key(const struct order *order, size_t term, object_number object,
                              uint64_t revision, struct sort_key *out);

/* Negative if `a` comes first; 0 for a tie. */
enum bq_status order_compare(const struct order *order, const struct sort_key *a,
                             const struct sort_key *b, int *out);
