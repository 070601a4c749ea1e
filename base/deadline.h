/* deadline.h: lets long work notice that its time is up, or that its client has gone. */
#pragma once
#include <stdatomic.h>

#include "base/error.h"

/* A zeroed deadline never passes. Any thread may set `abandoned`. */
struct deadline {
    int64_t at; /* On the monotonic clock; 0 for none. */
    atomic_bool abandoned;
};

int64_t clock_monotonic_ns(void);
int64_t clock_wall_us(void); /* Since 1970, as a datetime value is. */

/* Sets the deadline so many milliseconds from now; 0 for none. */
void deadline_start(struct deadline *deadline, int64_t milliseconds);

/* Fails with BQ_TIMEOUT once the deadline, which may be NULL, has passed or been abandoned. */
enum bq_status deadline_check(const struct deadline *deadline, struct error *err);
