/* offline_write.h: work on a store that has no writer and no readers. Nothing is entered in the
 * change log, and no revision is taken. Long writes call txn_checkpoint. */
#pragma once
#include "storage/context/view.h"

typedef enum bq_status offline_work(struct view *view, void *context);

/* Each gives `work` a view as CALLER_SYSTEM. A write is committed if the work succeeds. */
enum bq_status offline_write(struct kv *kv, offline_work *work, void *context, struct error *err);
enum bq_status offline_read(struct kv *kv, offline_work *work, void *context, struct error *err);
