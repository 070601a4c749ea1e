/* affected.h: the objects for which one revision may have changed a condition's answer. */
#pragma once
#include "bfql/expression/expression.h"
#include "bfql/watch/sketch.h"

struct revision_probe {
    struct view *view;
    struct arena *arena; /* For the sets that it needs on the way. */
    uint64_t revision;
    struct evaluator *evaluator; /* NULL until one is needed. */
};

/* Adds the objects that link to any of the targets under the tag, just after the revision. */
enum bq_status add_link_sources(struct revision_probe *probe, const struct tag *link,
                                const struct object_set *targets, struct object_set *out);

/* Adds the objects whose values of the expression may have changed. */
enum bq_status add_affected(struct revision_probe *probe, const struct expression *expression,
                            struct object_set *out);

/* Adds the edits that can change an expression's values. */
void sketch_expression(struct sketch *sketch, const struct expression *expression);
