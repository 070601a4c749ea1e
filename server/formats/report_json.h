/* report_json.h: writes what a select says about its matches besides listing them. */
#pragma once
#include "bfql/execute/facet.h"
#include "bfql/plan/plan.h"

void json_add_facet(struct buffer *out, const struct facet *facet);

/* A step of a plan that has been estimated and run, with those below it. */
void json_add_step(struct buffer *out, const struct step *step);

/* A stage that follows the matching, in the same form. */
struct stage {
    const char *name;
    const char *index;
    uint64_t estimated_rows, actual_rows;
    int64_t nanoseconds;
};
void json_add_stage(struct buffer *out, struct stage stage);
