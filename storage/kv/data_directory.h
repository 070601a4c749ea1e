/* data_directory.h: the directory of a store, held by one process at a time. */
#pragma once
#include "base/error.h"

struct data_directory {
    char *path;
    int fd; /* Holds the lock. */
    bool has_store;
};

/* Locks the directory. With `needs_store` it must hold a store; otherwise a missing directory is
 * created. Call data_directory_close even if this fails. */
enum bq_status data_directory_open(const char *path, bool needs_store, struct data_directory *out,
                                   struct error *err);
void data_directory_close(struct data_directory *directory);
