#include "base/parallel.h"

#include <pthread.h>
#include <sched.h>

#include "base/deadline.h"
#include "base/thread.h"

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
    hand->started = thread_start(&thread, run_errands, hand) == 0;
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

struct division {
    size_t count;
    void (*work)(void *context, size_t part);
    void *context;
    atomic_size_t next;
};

struct portion {
    struct errand errand; /* First, so that its address is the portion's. */
    struct division *division;
};

static void take_parts(struct errand *errand)
{
    struct division *division = ((struct portion *)errand)->division;
    for (size_t part; (part = division->next++) < division->count;)
        division->work(division->context, part);
}

void crew_divide(size_t count, void (*work)(void *context, size_t part), void *context)
{
    struct division division = {count, work, context};
    struct portion portions[CREW_MAX_HANDS + 1];
    for (size_t i = 0; i < COUNT_OF(portions); i++)
        portions[i] = (struct portion){{take_parts}, &division};
    crew_start_work();
    size_t helped = 0;
    while (helped < CREW_MAX_HANDS && helped + 1 < count &&
           crew_offer(&portions[helped + 1].errand))
        helped++;
    take_parts(&portions[0].errand);
    for (; helped; helped--)
        crew_settle(&portions[helped].errand);
    crew_end_work();
}
