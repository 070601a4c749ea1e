/* store_state.h: the insides of an open store, which its writer shares. For storage/ only. */
#pragma once
#include <pthread.h>

#include "storage/kv.h"

struct store {
    char *directory;
    int lock_fd;
    struct kv *kv;
    unsigned max_queued;

    pthread_t writer;
    bool writer_started;

    pthread_mutex_t views_mutex; /* Guards the list of open views. */
    struct view *newest_view;
    struct view *oldest_view;
    unsigned view_count;

    pthread_mutex_t mutex; /* Guards all below. */
    pthread_cond_t has_work;
    pthread_cond_t has_committed; /* Waits on the monotonic clock. */
    struct write_job *queue;
    struct write_job **queue_end;
    unsigned queued;
    bool stopping;
    bool refusing_writes;
    uint64_t revision;
};

enum bq_status writer_start(struct store *store, struct error *err);
void writer_stop(struct store *store);

/* Prepares a condition whose timed waits use the monotonic clock, and a time to give it. */
void condition_init(pthread_cond_t *condition);
struct timespec milliseconds_from_now(unsigned milliseconds);
