/* store.h: the insides of an open store. */
#pragma once
#include "base/buffer.h"
#include "storage/kv/data_directory.h"
#include "storage/kv/database.h"
#include "storage/store.h"

/* Where the clock stepped back between two revisions. See history/revision_time.c. */
struct clock_steps {
    pthread_mutex_t mutex;     /* Guards all below. */
    uint64_t epoch, hash_seed; /* Those of the head, which tell one history from another. */
    uint64_t read_to;          /* The last revision whose stamp has been read, or 0. */
    int64_t last_time;         /* Its stamp. */
    struct buffer steps;
};

struct store {
    struct data_directory directory;
    struct database database;
    struct writer *writer;         /* See write/writer.c. */
    struct past_cache *past_cache; /* See history/past_cache.h. */
    struct clock_steps clock_steps;
};
