/* repair.h: makes all that can be derived from the data again. For storage/ only. */
#pragma once
#include "storage/kv/txn.h"

/* Differs whenever the same data may be indexed differently. Never 0. */
uint32_t index_version(void);

/* For a store without writer or readers. It takes many commits, and the head has no index version
 * until the last, so the next start finishes one that was cut short. */
enum bq_status indexes_rebuild(struct kv *kv, struct error *err);
