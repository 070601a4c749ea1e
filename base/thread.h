/* thread.h: the one way to start a thread, and to wait for another with a limit. */
#pragma once
#include <pthread.h>
#include <stdint.h>

/* Its stack has room for a query nested as deeply as any setting allows. Returns an error number.
 */
int thread_start(pthread_t *thread, void *(*run)(void *), void *argument);

/* A condition whose timed waits use the monotonic clock, and a time for one of those. */
void condition_init(pthread_cond_t *condition);
struct timespec milliseconds_from_now(int64_t milliseconds);
