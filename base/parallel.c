#include "base/parallel.h"

#include <assert.h>
#include <pthread.h>
#include <sched.h>

#include "base/deadline.h"
#include "base/thread.h"

/* parallel_join spins for this long before it sleeps. A job usually ends within microseconds of
 * being joined, which is less than the cost of sleeping and waking. */
enum { SPIN_NS = 100000 };

enum worker_state { WORKER_IDLE, WORKER_OFFERED, WORKER_RUNNING, WORKER_DONE };

struct parallel_worker {
    bool started;
    _Atomic enum worker_state state; /* Changed only under the lock. */
    struct parallel_job *job;
    pthread_cond_t changed;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct parallel_worker workers[PARALLEL_MAX_WORKERS];
static atomic_int busy_cores;
static int cores; /* 0 until counted. */

void parallel_start_work(void)
{
    atomic_fetch_add(&busy_cores, 1);
}

void parallel_end_work(void)
{
    int were_busy = atomic_fetch_sub(&busy_cores, 1);
    assert(were_busy > 0);
}

static void *run_jobs(void *argument)
{
    struct parallel_worker *worker = argument;
    pthread_mutex_lock(&lock);
    for (;;) {
        while (worker->state != WORKER_OFFERED)
            pthread_cond_wait(&worker->changed, &lock);
        worker->state = WORKER_RUNNING;
        pthread_mutex_unlock(&lock);
        worker->job->run(worker->job);
        pthread_mutex_lock(&lock);
        worker->state = WORKER_DONE;
        pthread_cond_signal(&worker->changed);
    }
    return NULL;
}

/* A worker's thread is started on first use, and lasts as long as the process. */
static bool start_worker(struct parallel_worker *worker)
{
    pthread_t thread;
    pthread_cond_init(&worker->changed, NULL);
    worker->started = thread_start(&thread, run_jobs, worker) == 0;
    if (worker->started)
        pthread_detach(thread);
    return worker->started;
}

static struct parallel_worker *find_idle_worker(void)
{
    cpu_set_t allowed;
    if (!cores)
        cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
    for (int i = 0; i < PARALLEL_MAX_WORKERS && busy_cores < cores; i++)
        if (workers[i].state == WORKER_IDLE)
            return workers[i].started || start_worker(&workers[i]) ? &workers[i] : NULL;
    return NULL;
}

bool parallel_offer(struct parallel_job *job)
{
    pthread_mutex_lock(&lock);
    struct parallel_worker *worker = job->worker = find_idle_worker();
    if (worker) {
        parallel_start_work();
        worker->job = job;
        worker->state = WORKER_OFFERED;
    }
    pthread_mutex_unlock(&lock);
    if (worker)
        pthread_cond_signal(&worker->changed);
    return worker != NULL;
}

bool parallel_join(struct parallel_job *job)
{
    struct parallel_worker *worker = job->worker;
    assert(worker && worker->job == job && worker->state != WORKER_IDLE);
    int64_t until = clock_monotonic_ns() + SPIN_NS;
    while (worker->state == WORKER_RUNNING && clock_monotonic_ns() < until)
        continue;
    pthread_mutex_lock(&lock);
    while (worker->state == WORKER_RUNNING)
        pthread_cond_wait(&worker->changed, &lock);
    bool ran = worker->state == WORKER_DONE;
    worker->state = WORKER_IDLE;
    pthread_mutex_unlock(&lock);
    parallel_end_work();
    return ran;
}

/* One call of parallel_for. Each thread takes the next part until none is left. */
struct loop {
    size_t count;
    void (*work)(void *context, size_t part);
    void *context;
    atomic_size_t next;
};

struct loop_job {
    struct parallel_job job; /* First, so that run_parts can cast back from it. */
    struct loop *loop;
};

static void run_parts(struct parallel_job *job)
{
    struct loop *loop = ((struct loop_job *)job)->loop;
    for (size_t part; (part = loop->next++) < loop->count;)
        loop->work(loop->context, part);
}

void parallel_for(size_t count, void (*work)(void *context, size_t part), void *context)
{
    struct loop loop = {count, work, context};
    struct loop_job jobs[PARALLEL_MAX_WORKERS + 1];
    for (size_t i = 0; i < COUNT_OF(jobs); i++)
        jobs[i] = (struct loop_job){{run_parts}, &loop};
    parallel_start_work();
    size_t offered = 0;
    while (offered < PARALLEL_MAX_WORKERS && offered + 1 < count &&
           parallel_offer(&jobs[offered + 1].job))
        offered++;
    run_parts(&jobs[0].job);
    for (; offered; offered--)
        parallel_join(&jobs[offered].job);
    parallel_end_work();
}
