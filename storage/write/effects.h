/* effects.h: a transaction's writes, as bytes that repeat them on an identical store.
 * An effect is: kind (1), table (1), key's size (2), data's size (4), key, data. */
#pragma once
#include "base/spool.h"
#include "storage/kv/txn.h"

struct effects;

/* Effects that outgrow memory spill to a scratch file in the directory. NULL when memory runs
 * out. */
struct effects *effects_new(const char *directory);
void effects_free(struct effects *effects); /* Takes NULL. */
void effects_clear(struct effects *effects);

/* The hook that notes a transaction's writes here. A failure is kept for effects_finish. */
struct write_hook effects_hook(struct effects *effects);

/* The spool lasts until the next clear. */
enum bq_status effects_finish(struct effects *effects, const struct spool **out, struct error *err);

enum bq_status effects_replay(struct txn *txn, const struct spool *spool);

/* Writes the effects that turn any store into the one that the transaction reads. */
enum bq_status effects_of_all(struct txn *txn, struct spool *out);
