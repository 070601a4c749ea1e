/* file_private.h: the fields of one opening of the file. For this folder only. */
#pragma once
#include <lmdb.h>
#include <stdatomic.h>

#include "storage/kv/file.h"

struct kv {
    MDB_env *env;
    MDB_dbi handles[TABLE_COUNT];
    enum kv_mode mode;
    const char *directory;
    bool lacks_indexes;
    atomic_bool panicked;
    uint64_t transaction_writes; /* These two are the writing thread's. */
    int64_t large_txn_ns;
};

/* Turns LMDB's result code into a status, and sets the error for a failure. */
enum bq_status kv_translate(struct kv *kv, int code, struct error *err);

enum bq_status kv_begin_mdb(struct kv *kv, bool write, MDB_txn **out, struct error *err);
