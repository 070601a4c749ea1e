/* store.h: the insides of an open store, which its writer shares. For storage/ only. */
#pragma once
#include <pthread.h>

#include "storage/kv/data_directory.h"
#include "storage/kv/txn.h"

struct store {
    struct data_directory directory;
    unsigned max_views;
    unsigned max_queued;

    pthread_t writer;
    bool writer_started;
    struct effects *effects; /* The writer's; NULL unless the store is replicated. */
    uint64_t author;         /* Its name in replica.c; 0 to take a new one. */

    pthread_mutex_t views_mutex; /* Guards the list of open views, and the files that they read. */
    struct view *newest_view;
    struct view *oldest_view;
    unsigned view_count;
    struct kv *kv;         /* For new transactions. */
    bool standing_by;      /* It is a frozen one, in place of one that has given up. */
    struct kv *retired[2]; /* Oldest first. Views may still be open on them. */
    struct MDB_txn *pin;   /* Keeps the pages that the views of a retired frozen one read. */

    pthread_mutex_t mutex; /* Guards all below. */
    pthread_cond_t has_work;
    pthread_cond_t has_committed; /* Waits on the monotonic clock. */
    struct write_job *queue;
    struct write_job **queue_end;
    unsigned queued;
    const struct replicator *replicator;
    bool has_news; /* For the replicator. */
    bool stopping;
    bool refusing_writes;
    uint64_t revision;
};

/* standby.c: gives later views a frozen database if `kv` has given up. True to try again. */
bool store_stand_by(struct store *store, struct kv *kv, struct error *err);

/* For the writer. It reopens the database first if that has given up. */
enum bq_status store_begin_write(struct store *store, struct kv **kv, struct MDB_txn **txn,
                                 struct error *err);

/* For the writer: frees what a large transaction has left. False if that must wait. */
bool store_shrink(struct store *store);
void store_close_files(struct store *store);

enum bq_status writer_start(struct store *store, struct error *err);
void writer_stop(struct store *store);

/* Tells those who wait for a revision, or ask whether the disk takes writes. */
void writer_note_commit(struct store *store, enum bq_status status, uint64_t revision, bool wrote);

/* replica.c: publishes the store's effects, and records the new position in their transaction.
 * It sets `taken` once the log has what it `wrote`, whatever happens next. */
enum bq_status replica_publish(struct store *store, struct kv *kv, struct MDB_txn *txn, bool wrote,
                               bool *taken, struct error *err);

/* Upkeep that fails, with the hint, for a store that belongs to a cluster. */
enum bq_status replica_refuse_member(struct view *view, void *hint);
