/* trimmer.h: lets history expire, in small jobs that take turns with the clients' writes.
 * For the first event loop only. It does not keep the loop alive. */
#pragma once
#include "server/api/api.h"
#include "server/runtime/tasks.h"
#include "storage/writer.h"

/* It starts zeroed, and must last until the store has closed and the loop has turned once more. */
struct trimmer {
    struct api *api;   /* NULL unless it is running. */
    int64_t retention; /* In seconds; 0 for ever. */
    uv_timer_t timer;
    struct write_job job;
    struct task task;
    struct error err;
    bool more;
};

enum bq_status trimmer_start(struct trimmer *trimmer, struct api *api, struct error *err);
void trimmer_stop(struct trimmer *trimmer); /* Also one that never started. */
