/* thread.h: the one way to start a thread. */
#pragma once
#include <pthread.h>

/* Its stack has room for a query nested as deeply as any setting allows. Returns an error number.
 */
int thread_start(pthread_t *thread, void *(*run)(void *), void *argument);
