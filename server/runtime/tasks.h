/* tasks.h: moves work from an event loop to other threads, and its outcome back. */
#pragma once
#include <pthread.h>
#include <stdatomic.h>
#include <uv.h>

#include "base/error.h"

/* Embedded in whatever it is about, which must last until `done` has been called. */
struct task {
    /* Called on a thread of the pool. If `done` is NULL, it may free the task. */
    void (*run)(struct task *task);

    /* Called afterwards, on the loop that submitted the task. */
    void (*done)(struct task *task);

    struct inbox *home;
    struct task *next;
};

struct task_queue {
    struct task *first;
    struct task *last;
};

/* Where finished tasks wait for the loop. It does not keep the loop alive. */
struct inbox {
    uv_async_t wakeup;
    pthread_mutex_t lock;
    struct task_queue tasks;
};

enum bq_status inbox_open(struct inbox *inbox, uv_loop_t *loop, struct error *err);

/* Makes it the inbox of the calling thread, which must be the one that runs its loop. On a thread
 * that runs no loop, inbox_here gives NULL. */
void inbox_adopt(struct inbox *inbox);
struct inbox *inbox_here(void);

/* Has the task's `done` called on a later turn of the loop. Any thread may post. */
void inbox_post(struct inbox *inbox, struct task *task);

/* Only once every thread that posts has ended. The loop must then turn once more. */
void inbox_close(struct inbox *inbox);

/* Adds to a count that several threads share, unless that would take it past the limit. */
bool budget_take(_Atomic uint64_t *taken, uint64_t more, uint64_t limit);

/* Threads, started as they are needed, that run tasks in order of arrival. */
struct pool;

enum bq_status pool_open(const char *name, unsigned max_threads, struct pool **out,
                         struct error *err);
void pool_submit(struct pool *pool, struct task *task);

struct pool_load {
    unsigned running;
    unsigned waiting; /* For a thread to be free. */
};

struct pool_load pool_load(struct pool *pool);

/* Waits until all queued tasks have run. Takes NULL. */
void pool_close(struct pool *pool);
