/* evaluate.h: works out an expression for a batch of objects, an operator at a time.
 *
 * Each node of the tree makes a vector (value_vector.h) from those of its operands, so the cost of
 * walking the tree is shared by thousands of objects, and the inner loops are plain ones over
 * arrays. A choice (`if`, `coalesce`, `and`, `or`) gives each operand only the rows that reach it,
 * so a branch that is not taken raises no error.
 *
 * A batch's memory has a budget. Work that exceeds it is tried again on half as many objects, so
 * large sets and long texts slow a query, but fail it only if one object alone is too much. */
#pragma once
#include "bfql/expression/expression.h"
#include "storage/object_batch.h"

/* A value, or none, for each group of an aggregate. */
struct group_column {
    void *values;
    bool *absent;
};

/* It belongs to one view, and lives as long. */
struct evaluator {
    struct view *view;
    uint64_t revision; /* That it reads. At first the view's. */
    struct vector_memory memory;
    struct buffer objects;
    uint32_t batch_size; /* The most objects that have lately fitted the budget. */

    /* For EXPRESSION_INPUT. A batch's "objects" are then the numbers of groups. */
    const struct group_column *inputs;
};

enum bq_status evaluator_open(struct view *view, struct evaluator **out);

/* Evaluates what it needs for a batch, and uses the results. It may be given the same objects
 * again, in smaller batches, if the budget runs out. So it must keep nothing until it has all its
 * vectors. */
typedef enum bq_status batch_step(void *context, struct evaluator *evaluator,
                                  struct object_batch *batch);

/* Takes the step on the first of some ascending objects: as many as fit, and at least one. Gives
 * how many. The step's vectors last until the next call. */
enum bq_status evaluate_some(struct evaluator *evaluator, const object_number *objects,
                             size_t count, batch_step *step, void *context, size_t *done);

/* Takes the step on all the objects of a set, in order. */
enum bq_status evaluate_zone(struct evaluator *evaluator, zone_number zone,
                             const struct zone_set *set, batch_step *step, void *context);

/* These two are for a step. */
enum bq_status evaluate(struct evaluator *evaluator, const struct expression *expression,
                        struct object_batch *batch, struct value_vector *out);
enum bq_status evaluate_condition(struct evaluator *evaluator, const struct expression *condition,
                                  struct object_batch *batch, const bool **out);

/* Takes out of the set the objects for which the condition does not hold. */
enum bq_status condition_narrow(struct evaluator *evaluator, const struct expression *condition,
                                zone_number zone, struct zone_set *set);
