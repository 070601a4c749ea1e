/* writer.h: the one thread that writes. It runs all waiting jobs in one transaction, as a commit
 * group, and answers them after one commit. A job that fails leaves no trace, and does not fail the
 * others. */
#pragma once
#include "storage/change.h"

struct write_job {
    struct caller caller;
    enum change_kind kind;
    const struct deadline *deadline; /* May be NULL. */
    struct error *err;
    void *context;

    /* Makes the change, on the writer's thread. It is run again from the start if another job of
     * the group fails after writing, or if another node writes first, so it must not use up its
     * input. */
    enum bq_status (*run)(struct change *change, void *context);

    /* Called once, on the writer's thread, when the outcome is on disk. It must be quick. */
    void (*done)(struct write_job *job);

    bool alone;   /* Too big to risk running twice: it gets a transaction to itself. */
    bool once;    /* `run` uses up its input, so fail rather than run it again. Needs `alone`. */
    bool discard; /* Run it, then keep nothing. Implies `alone`. */

    enum bq_status status; /* The outcome. */
    uint64_t revision;     /* The change's own, or the current one if it altered nothing. */

    struct write_job *next; /* For the writer's queue. */
};

/* Queues the job, from any thread. Fails with BQ_BUSY, and never calls `done`, if too many wait. */
enum bq_status writer_submit(struct store *store, struct write_job *job);

/* Queues the job and blocks until its outcome is known. It does not call `done`. */
enum bq_status writer_run(struct store *store, struct write_job *job);
