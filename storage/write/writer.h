/* writer.h: starts and stops a store's writer. storage/writer.h gives it work. */
#pragma once
#include "storage/context/store.h"
#include "storage/writer.h"

/* Sets the store's writer. `revision` is the last one on disk. */
enum bq_status writer_open(struct store *store, const struct store_options *options,
                           uint64_t revision, struct error *err);

/* Finishes the queued jobs first. Does nothing to a store without a writer. */
void writer_close(struct store *store);
