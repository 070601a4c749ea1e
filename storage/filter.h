/* filter.h: one condition on one tag, answered a zone at a time from whichever index suits it.
 * A condition holds for an object if it holds for any of its values. A filter lives as long as its
 * view, and so must the arguments that it was made from. After a write to the view, a filter must
 * not be used again. */
#pragma once
#include "storage/object_set.h"
#include "storage/tag.h"

/* Roughly what it costs to test a zone. The numbers are ranks, which the planner compares. */
enum filter_cost {
    COST_LOOKUP = 0,
    COST_NUMBERS = 1,
    COST_INDEX = 2,
    COST_TEXT = 3,
    COST_CUSTOM = 4,
    COST_COUNT
};

struct filter {
    struct view *view;
    const struct tag *tag; /* NULL for filter_existing. */
    const char *index;     /* The name of what the filter reads, as a plan shows it. */
    enum filter_cost cost;

    /* Takes out of the set the objects for which the condition does not hold at the view's
     * revision. */
    enum bq_status (*narrow)(struct filter *filter, zone_number zone, struct zone_set *set);

    /* If a look-up has already found every object that may pass: those objects, ascending.
     * Otherwise NULL. */
    const uint64_t *candidates;
    size_t candidate_count;

    /* Whether the filter tests values (read/scan.h), or only asks if an object has any. */
    bool is_scan;

    /* For storage/ itself, in a view of the past: the objects that may pass by values which have
     * been replaced since, ascending. NULL if they are not known. */
    const uint64_t *old_candidates;
    size_t old_candidate_count;

    /* For storage/ itself: like `narrow`, but by the store's latest values, which are all that the
     * indexes and `candidates` know. `narrow` calls it for objects that have not changed since. */
    enum bq_status (*narrow_latest)(struct filter *filter, zone_number zone, struct zone_set *set);
};

/* The first zone, from `from` on, in which the condition may hold; or NO_ZONE. */
enum bq_status filter_next_zone(struct filter *filter, zone_number from, zone_number *out);

/* Estimates from the tag's first few values how many objects pass. Not for ids. */
enum bq_status filter_estimate(struct filter *filter, uint64_t *out);

/* Objects with a value that the caller may read. */
enum bq_status filter_existing(struct view *view, struct filter **out);
enum bq_status filter_present(struct view *view, const struct tag *tag, struct filter **out);
enum bq_status filter_nothing(struct view *view, struct filter **out);

/* For the types that hold no text. Both ends count; `low` may be above `high`. */
struct value_range {
    struct value low, high;
    bool outside;
};
struct value_range value_range_all(enum value_type type);
enum bq_status filter_range(struct view *view, const struct tag *tag, struct value_range range,
                            struct filter **out);

/* For any type but binary. `caseless` is for strings, pointers and terms. Here and below, a term
 * counts as its searched text (value.h). */
enum bq_status filter_one_of(struct view *view, const struct tag *tag, struct values values,
                             bool caseless, struct filter **out);

enum bq_status filter_contains(struct view *view, const struct tag *tag, struct slice needle,
                               bool caseless, struct filter **out);

/* Objects that link to an id which contains the needle, ignoring case. */
enum bq_status filter_targets_contain(struct view *view, const struct tag *tag, struct slice needle,
                                      struct filter **out);

enum bq_status filter_links_into(struct view *view, const struct tag *tag,
                                 const struct object_set *targets, struct filter **out);

/* For any type. It calls `test` for each value, or once for several equal ones. */
typedef enum bq_status value_test(void *context, struct value value, bool *holds);
enum bq_status filter_custom(struct view *view, const struct tag *tag, value_test *test,
                             void *context, struct filter **out);

/* Like filter_custom, but the test gets each whole packed term, not just its searched text. */
enum bq_status filter_whole_terms(struct view *view, const struct tag *tag, value_test *test,
                                  void *context, struct filter **out);
