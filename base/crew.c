#include "base/crew.h"

#include <pthread.h>
#include <sched.h>

#include "base/deadline.h"

/* An errand that is being settled has mostly a few microseconds left, and sleeping takes more. */
enum { SPIN_NS = 100000 };

enum hand_state { HAND_FREE, HAND_OFFERED, HAND_RUNNING, HAND_DONE };

struct hand {
    bool started;
    _Atomic enum hand_state state; /* Changed only under the lock. */
    struct errand *errand;
    pthread_cond_t changed;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct hand hands[CREW_MAX_HANDS];
static atomic_int busy_cores;
static int cores; /* 0 until counted. */

void crew_start_work(void)
{
    atomic_fetch_add(&busy_cores, 1);
}

void crew_end_work(void)
{
    atomic_fetch_sub(&busy_cores, 1);
}

static void *run_errands(void *argument)
{
    struct hand *hand = argument;
    pthread_mutex_lock(&lock);
    for (;;) {
        while (hand->state != HAND_OFFERED)
            pthread_cond_wait(&hand->changed, &lock);
        hand->state = HAND_RUNNING;
        pthread_mutex_unlock(&lock);
        hand->errand->run(hand->errand);
        pthread_mutex_lock(&lock);
        hand->state = HAND_DONE;
        pthread_cond_signal(&hand->changed);
    }
    return NULL;
}

/* Its thread lasts as long as the process. */
static bool start_hand(struct hand *hand)
{
    pthread_t thread;
    pthread_cond_init(&hand->changed, NULL);
    hand->started = pthread_create(&thread, NULL, run_errands, hand) == 0;
    if (hand->started)
        pthread_detach(thread);
    return hand->started;
}

static struct hand *free_hand(void)
{
    cpu_set_t allowed;
    if (!cores)
        cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
    for (int i = 0; i < CREW_MAX_HANDS && busy_cores < cores; i++)
        if (hands[i].state == HAND_FREE)
            return hands[i].started || start_hand(&hands[i]) ? &hands[i] : NULL;
    return NULL;
}

bool crew_offer(struct errand *errand)
{
    pthread_mutex_lock(&lock);
    struct hand *hand = errand->hand = free_hand();
    if (hand) {
        crew_start_work();
        hand->errand = errand;
        hand->state = HAND_OFFERED;
    }
    pthread_mutex_unlock(&lock);
    if (hand)
        pthread_cond_signal(&hand->changed);
    return hand != NULL;
}

bool crew_settle(struct errand *errand)
{
    struct hand *hand = errand->hand;
    int64_t until = clock_monotonic_ns() + SPIN_NS;
    while (hand->state == HAND_RUNNING && clock_monotonic_ns() < until)
        continue;
    pthread_mutex_lock(&lock);
    while (hand->state == HAND_RUNNING)
        pthread_cond_wait(&hand->changed, &lock);
    bool ran = hand->state == HAND_DONE;
    hand->state = HAND_FREE;
    pthread_mutex_unlock(&lock);
    crew_end_work();
    return ran;
}
