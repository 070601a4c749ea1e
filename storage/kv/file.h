/* file.h: the store's LMDB file: creating it, opening it and refusing one that is unsound. */
#pragma once
#include "storage/kv/tables.h"

struct kv; /* One opening of the file. */

/* Fails unless this program reads that format. `what` is "store" or "backup". */
enum bq_status format_check(uint32_t format, const char *what, struct error *err);

enum kv_mode {
    KV_LIVE,
    KV_FROZEN, /* Only for reading, and only while nothing writes to the file. */
    KV_DRAFT,  /* Empty, and under another name until it is published. For one thread. */
};

bool kv_exists(const char *directory);

/* Refuses a file that is cut short, or of another format, and leaves it as it was. The directory's
 * name must outlive the opening. */
enum bq_status kv_open(const char *directory, enum kv_mode mode, unsigned max_readers,
                       struct kv **out, struct error *err);
enum bq_status kv_publish(struct kv *draft, struct error *err);
void kv_close(struct kv *kv); /* Takes NULL. Deletes a draft that was not published. */

const char *kv_table_name(enum table table);
bool kv_lacks_indexes(const struct kv *kv); /* Only a frozen opening can. */

/* Whether LMDB has answered MDB_PANIC, as it does once a commit's last write has failed. It then
 * refuses every transaction on this opening. */
bool kv_has_panicked(struct kv *kv);

/* The monotonic time at which a large transaction last allocated page buffers, or 0 if none has.
 * LMDB frees those buffers only when the file is closed. */
int64_t kv_large_txn_ns(const struct kv *kv);
uint64_t kv_file_size(const struct kv *kv); /* 0 if it cannot be told. */

/* The most that the file can hold, if a lack of address space makes that less than usual; or 0. */
size_t kv_reduced_size(const struct kv *kv);
