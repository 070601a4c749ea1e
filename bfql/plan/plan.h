/* plan.h: a query with its names, rights and types checked, as a tree of steps in the order that
 * they will run. Every language that selects objects builds one. It lives as long as its view,
 * which must not be written to while the plan is in use. */
#pragma once
#include "bfql/expression/regex.h"
#include "storage/filter.h"

enum step_kind { STEP_FILTER, STEP_AND, STEP_OR, STEP_NOT };

#define UNKNOWN_ROWS UINT64_MAX

struct step {
    enum step_kind kind;
    enum filter_cost cost;
    bool bounded; /* It holds only for objects that exist. */
    struct filter *filter;
    struct values only; /* If any: the filter holds for no other value. */
    struct step **children;
    size_t child_count;
    size_t written_at; /* Its place among its siblings before they were ordered. */

    /* For `links to`: what the targets must match. Until plan_run_subqueries has found them, the
     * filter only names the tag. */
    struct step *subquery;

    /* If set, it must hold too. It is tried only on the objects that the filter leaves. */
    const struct expression *predicate;

    /* For `explain`. */
    struct slice condition;
    bool estimated;
    uint64_t estimated_rows, actual_rows;
    int64_t nanoseconds; /* With those of the steps below it, and of its subquery. */

    /* It holds nowhere from zone `skips_from` up to `skips_to`. */
    zone_number skips_from, skips_to;
};

/* Set the view and the switches, and leave the rest zeroed. */
struct plan {
    struct view *view;
    bool explain;
    bool replays; /* It is only for plan_narrow_at, so its subqueries are not run beforehand. */
    bool narrows_only; /* It is only for plan_narrow on objects that the caller knows of. */
    struct step *root; /* Bounded, unless it `narrows_only`. */

    /* Optional, and lets other cores share a run: builds the same plan on another thread. */
    enum bq_status (*rebuild)(const void *source, struct plan *plan);
    const void *source;

    /* What is done with each match, as a cost. It tells whether a run is worth sharing. */
    enum filter_cost work_cost;

    bool has_subqueries;
    struct evaluator *evaluator; /* For predicates. */
    struct filter *existing;
    struct regex_pool regexes;
    struct step_room *room;
    uint64_t revision; /* That it is replaying. */
    struct past *past;
    const struct object_set *matches; /* Once plan_run has found them all. */
};

static inline struct regex_pool *plan_regexes(struct plan *plan)
{
    plan->regexes.view = plan->view;
    return &plan->regexes;
}

/* A step on the ids holds only for objects that exist. */
enum bq_status step_filter(struct plan *plan, struct filter *filter, struct step **out);
enum bq_status step_all_objects(struct plan *plan, struct step **out);
enum bq_status step_nothing(struct plan *plan, struct step **out);
enum bq_status step_has(struct plan *plan, const struct tag *tag, struct step **out);
enum bq_status step_not(struct plan *plan, struct step *inner, struct step **out);

/* STEP_AND of one or more steps, or STEP_OR of any number. It keeps the array, and reorders it. */
enum bq_status step_join(struct plan *plan, enum step_kind kind, struct step **steps, size_t count,
                         struct step **out);

/* Works out the cost and the order of a step's children again, after one of them has changed. */
enum bq_status step_reorder(struct plan *plan, struct step *step);

/* Sets `estimated_rows`, here and below. */
enum bq_status step_estimate(struct step *step);

/* Adds to the words that `explain` shows for the step. */
enum bq_status step_describe(struct plan *plan, struct step *step, const char *format, ...)
    PRINTF_LIKE(3);
