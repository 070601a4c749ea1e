/* store.h: one data directory, open in one process. Any thread may call these.
 * Reading goes through view.h, and writing through writer.h. */
#pragma once
#include "base/error.h"

struct store;

struct store_options {
    const char *directory;
    bool must_exist;    /* Else the directory and the store are created if they are missing. */
    bool replicated;    /* See replica.h. Without it, the store of a cluster is refused. */
    unsigned max_views; /* How many views may be open at once; 0 for a default. */
    unsigned max_queued_writes;
    /* Called with a sentence for the operator if opening will take long, or if the store has less
     * room than usual. May be NULL. */
    void (*announce)(const char *sentence);
};

/* Opens or creates the store, and starts its writer. */
enum bq_status store_open(const struct store_options *options, struct store **out,
                          struct error *err);

/* Finishes the queued writes first. No view may be open. */
void store_close(struct store *store);

const char *store_directory(const struct store *store);

/* The last revision on disk; 0 in a new store. */
uint64_t store_revision(struct store *store);

/* Blocks until the store has that revision. False if the time ran out first. */
bool store_wait_for_revision(struct store *store, uint64_t revision, unsigned milliseconds);

/* False while the disk refuses writes. */
bool store_is_writable(struct store *store);

struct store_usage {
    uint64_t file_bytes;
    unsigned queued_writes;
    unsigned open_views;
    /* The age of the oldest open view, or 0. Pages freed since it opened cannot be reused. */
    int64_t oldest_view_ns;
};

struct store_usage store_usage(struct store *store);
