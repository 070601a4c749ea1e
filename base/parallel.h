/* parallel.h: lends idle cores to work that can be split. Help is only ever an offer: whoever asks
 * for it must be able to do all of the work alone. Any thread may call these. */
#pragma once
#include <stdbool.h>
#include <stddef.h>

/* Embedded in whatever it is about, which must last until it has been joined. */
struct parallel_job {
    void (*run)(struct parallel_job *job);
    struct parallel_worker *worker; /* Set by parallel_offer. */
};

/* How many jobs one piece of work can have under way at most. */
enum { PARALLEL_MAX_WORKERS = 7 };

/* Brackets work that keeps a core busy, so that no help is lent while all of them are. */
void parallel_start_work(void);
void parallel_end_work(void);

/* False if no core is idle. Otherwise the job may start at any time, until it is joined. */
bool parallel_offer(struct parallel_job *job);

/* Takes the job back if it has not started, and else waits for it. True if it ran. */
bool parallel_join(struct parallel_job *job);

/* Calls `work` for each part below `count`, here and on any idle cores, and waits for them all. */
void parallel_for(size_t count, void (*work)(void *context, size_t part), void *context);
