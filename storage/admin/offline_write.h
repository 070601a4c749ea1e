/* offline_write.h: writing while the store has no writer and no readers. For storage/ only.
 * Nothing is logged, and no revision is taken. */
#pragma once
#include "storage/kv/txn.h"

/* Gives `work` a view that may write, and commits if it succeeds. */
enum bq_status offline_write(struct kv *kv,
                             enum bq_status (*work)(struct view *view, void *context),
                             void *context, struct error *err);

/* Commits if much has been written, to bound memory. What the view has handed out then dies, and
 * its head is read again. */
enum bq_status upkeep_settle(struct view *view);
