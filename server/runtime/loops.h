/* loops.h: the event loops. The first runs on the thread that opens them, and each other on a
 * thread of its own. A connection stays on one loop, so only what loops share needs a lock. */
#pragma once
#include <assert.h>

#include "server/runtime/tasks.h"

struct loop {
    uv_loop_t uv;
    struct inbox inbox;
    unsigned number;
    pthread_t thread;
    struct task stop;
};

struct loops {
    struct loop *each;
    unsigned count;
    unsigned started; /* How many have a thread of their own running. */
};

/* Opens one for each core, up to `most`. Even after a failure, they must be closed. */
enum bq_status loops_open(struct loops *loops, unsigned most, struct error *err);

/* Starts all loops but the first. From here on, each may be reached only through its inbox. */
enum bq_status loops_start(struct loops *loops, struct error *err);

/* Runs the first until nothing keeps it alive, and then lets the others end in the same way. */
void loops_run(struct loops *loops);

/* Once every thread that posts to them has ended, and their handles have been told to close. */
void loops_close(struct loops *loops);

/* The loop that the calling thread runs. Only for such a thread. */
static inline struct loop *loop_here(void)
{
    assert(inbox_here());
    return OWNER_OF(inbox_here(), struct loop, inbox);
}
