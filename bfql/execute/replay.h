/* replay.h: what execute.c and replay.c need of each other. For them only. */
#pragma once
#include "bfql/plan/plan.h"

/* Narrows by a step, working in `room` and the rooms below it. */
enum bq_status step_narrow_in(struct plan *plan, struct step *step, struct step_room **room,
                              zone_number zone, struct zone_set *set);

/* The same for a step with a subquery that has not been run, as of the plan's revision. */
enum bq_status replay_links_to(struct plan *plan, struct step *step, struct step_room **room,
                               zone_number zone, struct zone_set *set);
