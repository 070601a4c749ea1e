/* warnings.h: lets a query that is still being typed run, by turning its mistakes into warnings. */
#pragma once
#include "base/arena.h"
#include "base/error.h"

enum { WARNINGS_KEPT = 100 };

struct warning {
    struct error error;
    struct warning *next;
};

/* A function that is given NULL for its warnings fails at the first mistake. */
struct warnings {
    struct arena *arena;
    size_t room;           /* How many more to keep; later ones are dropped. */
    struct warning *first; /* In order of position. */
};

/* Call it once an error is set. A mistake in the query gets the position and, if `warnings` is not
 * NULL, becomes a warning, so that this returns BQ_OK. Otherwise it returns the error's status. */
enum bq_status warn_or_fail(struct warnings *warnings, struct error *err, struct position position);
