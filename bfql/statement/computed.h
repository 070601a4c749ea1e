/* computed.h: the fields of `compute`, worked out for a run of a page's objects at a time. */
#pragma once
#include "bfql/expression/scope.h"
#include "bfql/expression/value_vector.h"
#include "storage/tag.h"

struct computed_field {
    struct tag field;
    const struct expression *expression;
    struct value_vector values; /* For the run at hand. See vector_index. */
    const uint32_t *starts;
};

/* It must not move, and lives as long as its view. */
struct computed {
    struct computed_field *fields;
    size_t count;
    struct evaluator *evaluator;
    struct buffer objects; /* Those of the run, ascending. */
    struct buffer values;
};

enum bq_status computed_open(struct view *view, struct named_texts texts, const struct query *query,
                             struct computed *out);

/* Evaluates the fields for the first of some distinct objects, which come in any order. Gives how
 * many it took, which is at least one. */
enum bq_status computed_run(struct computed *computed, const object_number *objects, size_t count,
                            size_t *done);

/* A field's values, ascending, for an object of the last run. They last until the next call. */
enum bq_status computed_values(struct computed *computed, size_t index, object_number object,
                               struct values *out);
