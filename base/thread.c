#include "base/thread.h"

#include "base/deadline.h"

/* Some systems give a thread very little by default. */
enum { STACK_BYTES = 8 << 20 };

int thread_start(pthread_t *thread, void *(*run)(void *), void *argument)
{
    pthread_attr_t attributes;
    int failure = pthread_attr_init(&attributes);
    if (failure)
        return failure;
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    failure = pthread_create(thread, &attributes, run, argument);
    pthread_attr_destroy(&attributes);
    return failure;
}

void condition_init(pthread_cond_t *condition)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

struct timespec milliseconds_from_now(int64_t milliseconds)
{
    int64_t then = clock_monotonic_ns() + milliseconds * 1000000;
    return (struct timespec){then / 1000000000, then % 1000000000};
}
