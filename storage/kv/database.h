/* database.h: the file of a running store, which many threads read and one writes.
 *
 * The file has to be opened again in two cases. When the last write of a commit fails, LMDB refuses
 * every transaction, reads too, until it is reopened. And LMDB frees the page buffers of a large
 * transaction only when it is closed. A process may not have the file open twice with locks, so
 * reopening goes through a frozen opening, which is read-only and needs no locks:
 *
 *     live -> frozen, while the old opening's readers finish -> live again
 *
 * What always holds:
 * 1. Nothing is written while the current opening is a frozen one.
 * 2. Readers are listed by age, so the readers of one opening are next to each other.
 * 3. An opening is closed only when it has no reader. */
#pragma once
#include <pthread.h>

#include "storage/kv/txn.h"

/* A read transaction that the database keeps track of. */
struct reader {
    struct txn txn;
    struct kv *kv; /* A copy of txn.kv that other threads may read under the mutex. */
    struct reader *older, *newer;
    int64_t opened_ns;
};

struct database {
    const char *directory;
    unsigned max_readers;

    pthread_mutex_t mutex; /* Guards all below. */
    struct reader *oldest, *newest;
    unsigned reader_count;
    struct kv *kv; /* The opening for new transactions. */
    bool is_frozen;
    struct kv *retired[2]; /* Earlier openings, oldest first, which may still have readers. */

    /* Readers of a frozen opening hold no lock. This keeps the writer from reusing their pages. */
    struct txn pin;
};

/* The directory's name must outlive the database. After database_init, always call database_close,
 * whether or not the file was opened. */
void database_init(struct database *database, unsigned max_readers);
enum bq_status database_open(struct database *database, const char *directory, struct error *err);
void database_close(struct database *database);

/* For any thread. A reader that failed to begin need not be ended. */
enum bq_status database_begin_read(struct database *database, struct reader *reader,
                                   struct error *err);
void database_end_read(struct database *database, struct reader *reader);

/* For the writing thread. It first reopens the file if LMDB refuses transactions on it. */
enum bq_status database_begin_write(struct database *database, struct txn *txn, struct error *err);

/* For the writing thread: frees the page buffers of a large transaction by reopening the file.
 * Returns false if that is still to be done, so that the caller tries again later. */
bool database_free_buffers(struct database *database);

struct database_usage {
    uint64_t file_bytes;
    unsigned readers;
    int64_t oldest_reader_ns; /* Its age, or 0. */
};

struct database_usage database_usage(struct database *database);
