/* loops.h: the event loops. The first runs on the thread that opens them, and each other on a
 * thread of its own. A connection stays on one loop, so only what loops share needs a lock. */
#pragma once
#include "server/runtime/tasks.h"

struct loop {
    uv_loop_t uv;
    struct inbox inbox;
    unsigned number;
    pthread_t thread;
    struct task dismissal;
};

struct loops {
    struct loop *each;
    unsigned count;
    unsigned started; /* Threads. */
};

/* Opens one for each core, up to `most`. Even after a failure, they must be closed. */
enum bq_status loops_open(struct loops *loops, unsigned most, struct error *err);

/* Sets the others going. From here on, each may be reached only through its inbox. */
enum bq_status loops_start(struct loops *loops, struct error *err);

/* Runs the first until nothing keeps it alive, and then lets the others end in the same way. */
void loops_run(struct loops *loops);

/* Once every thread that posts to them has ended, and their handles have been told to close. */
void loops_close(struct loops *loops);

/* The calling thread's own. */
static inline struct loop *loop_here(void)
{
    return OWNER_OF(inbox_here(), struct loop, inbox);
}
