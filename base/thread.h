/* thread.h: starting threads, and waiting on a condition with a time limit. */
#pragma once
#include <pthread.h>
#include <stdint.h>

/* Start every thread with this: its stack has room for the deepest query that any setting allows.
 * Returns 0, or an error number. */
int thread_start(pthread_t *thread, void *(*run)(void *), void *argument);

/* Makes a condition whose timed waits use the monotonic clock. */
void condition_init(pthread_cond_t *condition);

/* The time to give pthread_cond_timedwait on such a condition. */
struct timespec milliseconds_from_now(int64_t milliseconds);
