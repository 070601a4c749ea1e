/* parallel.h: runs parts of one piece of work on idle cores, with a small pool of worker threads.
 * A worker is never guaranteed, so the caller must be able to do all of the work itself.
 * Any thread may call these functions. */
#pragma once
#include <stdbool.h>
#include <stddef.h>

/* A function to run on a worker. Embed it in the struct that holds the job's data, and keep that
 * struct alive until parallel_join has returned. */
struct parallel_job {
    void (*run)(struct parallel_job *job);
    struct parallel_worker *worker; /* Set by parallel_offer. */
};

/* The size of the pool, and so the most jobs that can be under way at once. */
enum { PARALLEL_MAX_WORKERS = 7 };

/* Call these in pairs, around work that keeps the calling thread's core busy. The pool counts the
 * busy cores, and takes no job while they are all busy. */
void parallel_start_work(void);
void parallel_end_work(void);

/* Gives the job to a worker, or returns false if no core is idle. After true, the job may start at
 * any moment, and the caller must join it exactly once. */
bool parallel_offer(struct parallel_job *job);

/* Waits for the job if it has started, and cancels it if it has not. Returns true if it ran. */
bool parallel_join(struct parallel_job *job);

/* Calls `work` once for each part from 0 to count - 1, on this thread and on any idle cores.
 * Returns when all of the calls have. */
void parallel_for(size_t count, void (*work)(void *context, size_t part), void *context);
