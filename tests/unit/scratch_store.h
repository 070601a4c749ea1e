/* scratch_store.h: a store in a directory of its own, which goes when it is closed. */
#pragma once
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/unit/unit.h"

#include "storage/store.h"
#include "storage/view.h"

#define MUST(call) assert_int_equal(call, BQ_OK)

static const struct caller system_caller = {.kind = CALLER_SYSTEM};

static inline struct store *scratch_store_open(void)
{
    char directory[] = "/tmp/buffquill-unit-XXXXXX";
    struct store *store = NULL;
    struct error err;
    assert_non_null(mkdtemp(directory));
    MUST(store_open(&(struct store_options){.directory = directory}, &store, &err));
    return store;
}

static inline int remove_entry(const char *path, const struct stat *status, int kind,
                               struct FTW *walk)
{
    (void)status;
    (void)kind;
    (void)walk;
    return remove(path);
}

static inline int scratch_store_close(struct store *store)
{
    char directory[64];
    snprintf(directory, sizeof directory, "%s", store_directory(store));
    store_close(store);
    return nftw(directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}
