/* run.h: passes over all zones, which are shared with idle cores. Neither views nor filters can be
 * shared between threads, so each helper opens the same revision and builds the plan again. */
#pragma once
#include "bfql/plan/plan.h"

/* Makes a plan that has been built ready to run, by finding the targets of each `links to`. */
enum bq_status plan_run_subqueries(struct plan *plan);

/* Finds all the matches, as `plan->matches`. From then on the functions of execute.h only look them
 * up. */
enum bq_status plan_run(struct plan *plan);

struct share;

/* One thread's part, on its own copy of the plan: takes zones until none is left, and adds to
 * `found` only objects of those zones. */
typedef enum bq_status share_work(struct plan *plan, struct step *step, struct share *share,
                                  const void *context, struct object_set *found);

/* The next zone that nobody has taken, and where the step may hold; or NO_ZONE. */
enum bq_status share_take_zone(struct share *share, struct plan *plan, struct step *step,
                               zone_number *out);

/* Gives all that the threads found. The set lives as long as the view. */
enum bq_status plan_share(struct plan *plan, struct step *step, share_work *work,
                          const void *context, const struct object_set **out);
