#include "server/runtime/tasks.h"

#include <assert.h>
#include <stdlib.h>

#include "base/thread.h"

struct pool {
    const char *name;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct task_queue tasks;
    unsigned unfinished; /* Queued or running. */
    bool closing;
    unsigned max_threads;
    unsigned thread_count;
    pthread_t threads[];
};

static _Thread_local struct inbox *own_inbox;

static void queue_push(struct task_queue *queue, struct task *task)
{
    task->next = NULL;
    if (queue->first)
        queue->last->next = task;
    else
        queue->first = task;
    queue->last = task;
}

static struct task *queue_pop(struct task_queue *queue)
{
    struct task *task = queue->first;
    if (task)
        queue->first = task->next;
    return task;
}

static void on_wakeup(uv_async_t *wakeup)
{
    struct inbox *inbox = OWNER_OF(wakeup, struct inbox, wakeup);
    pthread_mutex_lock(&inbox->lock);
    struct task_queue arrived = inbox->tasks;
    inbox->tasks.first = NULL;
    pthread_mutex_unlock(&inbox->lock);
    for (struct task *task; (task = queue_pop(&arrived));)
        task->done(task);
}

enum bq_status inbox_open(struct inbox *inbox, uv_loop_t *loop, struct error *err)
{
    *inbox = (struct inbox){.lock = PTHREAD_MUTEX_INITIALIZER};
    int failure = uv_async_init(loop, &inbox->wakeup, on_wakeup);
    if (failure)
        return fail_errno(err, -failure, "start an event loop");
    uv_unref((uv_handle_t *)&inbox->wakeup);
    return BQ_OK;
}

void inbox_adopt(struct inbox *inbox)
{
    own_inbox = inbox;
}

struct inbox *inbox_here(void)
{
    return own_inbox;
}

void inbox_post(struct inbox *inbox, struct task *task)
{
    assert(task->done);
    pthread_mutex_lock(&inbox->lock);
    queue_push(&inbox->tasks, task);
    pthread_mutex_unlock(&inbox->lock);
    uv_async_send(&inbox->wakeup);
}

void inbox_close(struct inbox *inbox)
{
    uv_close((uv_handle_t *)&inbox->wakeup, NULL);
}

/* NULL once the pool is closing and has nothing left. */
static struct task *wait_for_task(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    while (!pool->tasks.first && !pool->closing)
        pthread_cond_wait(&pool->changed, &pool->lock);
    struct task *task = queue_pop(&pool->tasks);
    pthread_mutex_unlock(&pool->lock);
    return task;
}

static void *work(void *argument)
{
    struct pool *pool = argument;
    pthread_setname_np(pthread_self(), pool->name);
    for (struct task *task; (task = wait_for_task(pool));) {
        bool reports = task->done != NULL;
        task->run(task);
        pthread_mutex_lock(&pool->lock);
        pool->unfinished--;
        pthread_mutex_unlock(&pool->lock);
        if (reports)
            inbox_post(task->home, task);
    }
    return NULL;
}

bool budget_take(_Atomic uint64_t *taken, uint64_t more, uint64_t limit)
{
    uint64_t before = *taken;
    while (more <= limit - before)
        if (atomic_compare_exchange_weak(taken, &before, before + more))
            return true;
    return false;
}

static int add_thread(struct pool *pool)
{
    int failure = thread_start(&pool->threads[pool->thread_count], work, pool);
    pool->thread_count += !failure;
    return failure;
}

enum bq_status pool_open(const char *name, unsigned max_threads, struct pool **out,
                         struct error *err)
{
    struct pool *pool = malloc(sizeof *pool + max_threads * sizeof pool->threads[0]);
    if (!pool)
        return fail_no_memory(err);
    *pool = (struct pool){.name = name,
                          .lock = PTHREAD_MUTEX_INITIALIZER,
                          .changed = PTHREAD_COND_INITIALIZER,
                          .max_threads = max_threads};
    int failure = add_thread(pool);
    if (failure) {
        free(pool);
        return fail_errno(err, failure, "start a thread");
    }
    *out = pool;
    return BQ_OK;
}

void pool_submit(struct pool *pool, struct task *task)
{
    assert(task->run);
    assert(!task->done || own_inbox); /* Only an event loop can be told of the outcome. */
    task->home = own_inbox;
    pthread_mutex_lock(&pool->lock);
    queue_push(&pool->tasks, task);
    /* If no more threads can be had, the task waits for one that exists. */
    if (++pool->unfinished > pool->thread_count && pool->thread_count < pool->max_threads &&
        !pool->closing)
        add_thread(pool);
    pthread_mutex_unlock(&pool->lock);
    pthread_cond_signal(&pool->changed);
}

struct pool_load pool_load(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    unsigned unfinished = pool->unfinished;
    unsigned running = unfinished < pool->thread_count ? unfinished : pool->thread_count;
    pthread_mutex_unlock(&pool->lock);
    return (struct pool_load){running, unfinished - running};
}

void pool_close(struct pool *pool)
{
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_mutex_unlock(&pool->lock);
    pthread_cond_broadcast(&pool->changed);
    for (unsigned i = 0; i < pool->thread_count; i++)
        pthread_join(pool->threads[i], NULL);
    free(pool);
}
