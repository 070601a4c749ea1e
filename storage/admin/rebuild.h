/* rebuild.h: makes again all that can be derived from the data: the indexes, and the counts of the
 * blobs' uses. */
#pragma once
#include "storage/kv/file.h"

/* For a store without writer or readers. It takes many commits, and the head has no index version
 * until the last, so the next start finishes one that was cut short. */
enum bq_status rebuild_derived(struct kv *kv, struct error *err);
