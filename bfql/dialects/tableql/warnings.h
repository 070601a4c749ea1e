/* warnings.h: the slips that a query which is still being typed is forgiven. */
#pragma once
#include "base/arena.h"
#include "base/error.h"

enum { WARNINGS_KEPT = 100 };

struct warning {
    struct error error;
    struct warning *next;
};

/* A function that is given NULL for these forgives nothing. */
struct warnings {
    struct arena *arena;
    size_t room;           /* How many more to keep; the rest are forgiven in silence. */
    struct warning *first; /* In order of position. */
};

/* Gives the error that is set a position. If it is a slip in the query, and there are warnings to
 * add it to, that is the end of it; else this fails with it. */
enum bq_status warn_or_fail(struct warnings *warnings, struct error *err, struct position position);
