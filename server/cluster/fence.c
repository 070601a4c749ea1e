#include "server/cluster/fence.h"

#include "storage/writer.h"

struct fence {
    struct health *health;
    struct stream_position *position;
};

/* Just before a job that runs alone, the replicator publishes an empty entry and reports it as
 * reached. So the job has only to read where that is. */
static enum bq_status note_position(struct change *change, void *context)
{
    (void)change;
    struct fence *fence = context;
    *fence->position = health_facts(fence->health).reached;
    return BQ_OK;
}

enum bq_status fence_stream(struct health *health, struct stream_position *out, struct error *err)
{
    struct fence fence = {health, out};
    struct write_job job = {.caller.kind = CALLER_SYSTEM,
                            .err = err,
                            .context = &fence,
                            .run = note_position,
                            .alone = true};
    return writer_run(health->node->store, &job);
}
