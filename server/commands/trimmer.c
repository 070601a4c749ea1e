#include "server/commands/trimmer.h"

#include <assert.h>

#include "storage/expire.h"

enum {
    MAX_PAUSE_MS = 60 * 1000,
    /* An upload's bytes are stored first and its value is set next, perhaps only after another
     * client's import. So bytes that no value names are kept for this long. */
    UPLOAD_GRACE_SECONDS = 60 * 60,
};

static enum bq_status run_step(struct change *change, void *context)
{
    struct trimmer *trimmer = context;
    int64_t now = clock_wall_us();
    struct expiry expiry = {.changes =
                                trimmer->retention ? now - trimmer->retention * 1000000 : INT64_MIN,
                            .uploads = now - UPLOAD_GRACE_SECONDS * INT64_C(1000000)};
    return history_trim(change, expiry, &trimmer->more);
}

static void on_step_written(struct write_job *job)
{
    struct trimmer *trimmer = job->context;
    inbox_post(trimmer->task.home, &trimmer->task);
}

static void submit_step(uv_timer_t *timer);

/* Waits for a tenth of the retention, or a minute if that is less. A change may outlive the
 * retention by that long. */
static void schedule_next(struct trimmer *trimmer)
{
    int64_t pause = trimmer->retention * 100;
    uv_timer_start(&trimmer->timer, submit_step,
                   pause && pause < MAX_PAUSE_MS ? (uint64_t)pause : MAX_PAUSE_MS, 0);
}

static void submit_step(uv_timer_t *timer)
{
    struct trimmer *trimmer = OWNER_OF(timer, struct trimmer, timer);
    trimmer->job = (struct write_job){.caller = {.kind = CALLER_SYSTEM},
                                      .err = &trimmer->err,
                                      .context = trimmer,
                                      .run = run_step,
                                      .done = on_step_written};
    if (writer_submit(trimmer->api->store, &trimmer->job) != BQ_OK)
        schedule_next(trimmer);
}

static void on_step_done(struct task *task)
{
    struct trimmer *trimmer = OWNER_OF(task, struct trimmer, task);
    if (!trimmer->api)
        return;
    /* A node that cannot reach its cluster has said so already. */
    bool is_known = trimmer->api->cluster && trimmer->job.status == BQ_UNAVAILABLE;
    if (trimmer->job.status != BQ_OK && !is_known) {
        logger_begin(trimmer->api->log, S("trim_failed"));
        logger_text(trimmer->api->log, S("detail"), slice_of(trimmer->err.detail));
        logger_end(trimmer->api->log);
    }
    if (trimmer->job.status == BQ_OK && trimmer->more)
        submit_step(&trimmer->timer);
    else
        schedule_next(trimmer);
}

enum bq_status trimmer_start(struct trimmer *trimmer, struct api *api, struct error *err)
{
    assert(!trimmer->api && loop_here()->number == 0);
    int failure = uv_timer_init(&loop_here()->uv, &trimmer->timer);
    if (failure)
        return fail_errno(err, -failure, "start a timer");
    uv_unref((uv_handle_t *)&trimmer->timer);
    trimmer->api = api;
    trimmer->task.home = inbox_here();
    trimmer->retention = api->settings->history_retention;
    trimmer->task.done = on_step_done;
    schedule_next(trimmer);
    return BQ_OK;
}

void trimmer_stop(struct trimmer *trimmer)
{
    if (trimmer->api)
        uv_close((uv_handle_t *)&trimmer->timer, NULL);
    trimmer->api = NULL;
}
