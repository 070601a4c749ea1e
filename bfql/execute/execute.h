/* execute.h: runs a plan, a zone at a time. */
#pragma once
#include "bfql/plan/plan.h"

/* Takes out of the set the objects that the plan does not match. */
enum bq_status plan_narrow(struct plan *plan, zone_number zone, struct zone_set *set);

/* The first zone, from `from` on, that may hold a match; or NO_ZONE. */
enum bq_status plan_next_zone(struct plan *plan, zone_number from, zone_number *out);

/* plan_narrow as of an earlier revision (storage/past.h), for a plan that `replays`. */
enum bq_status plan_narrow_at(struct plan *plan, uint64_t revision, zone_number zone,
                              struct zone_set *set);

/* plan_next_zone for any step. */
enum bq_status step_next_zone(struct plan *plan, struct step *step, zone_number from,
                              zone_number *out);

/* plan_narrow for any step. */
enum bq_status step_narrow(struct plan *plan, struct step *step, zone_number zone,
                           struct zone_set *set);
