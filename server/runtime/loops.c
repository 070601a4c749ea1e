#include "server/runtime/loops.h"

#include <assert.h>
#include <stdlib.h>

#include "base/thread.h"

static enum bq_status open_loop(struct loop *loop, struct error *err)
{
    int failure = uv_loop_init(&loop->uv);
    if (failure)
        return fail_errno(err, -failure, "start an event loop");
    enum bq_status status = inbox_open(&loop->inbox, &loop->uv, err);
    if (status != BQ_OK)
        uv_loop_close(&loop->uv);
    return status;
}

enum bq_status loops_open(struct loops *loops, unsigned most, struct error *err)
{
    unsigned cores = uv_available_parallelism(), wanted = most < cores ? most : cores;
    *loops = (struct loops){calloc(wanted, sizeof *loops->each)};
    if (!loops->each)
        return fail_no_memory(err);
    for (; loops->count < wanted; loops->count++) {
        loops->each[loops->count].number = loops->count;
        TRY(open_loop(&loops->each[loops->count], err));
    }
    inbox_adopt(&loops->each[0].inbox);
    return BQ_OK;
}

static void *run_until_stopped(void *argument)
{
    struct loop *loop = argument;
    pthread_setname_np(pthread_self(), "loop");
    inbox_adopt(&loop->inbox);
    uv_ref((uv_handle_t *)&loop->inbox.wakeup);
    uv_run(&loop->uv, UV_RUN_DEFAULT);
    return NULL;
}

static void on_stop(struct task *task)
{
    uv_unref((uv_handle_t *)&OWNER_OF(task, struct loop, stop)->inbox.wakeup);
}

enum bq_status loops_start(struct loops *loops, struct error *err)
{
    for (; loops->started + 1 < loops->count; loops->started++) {
        struct loop *loop = &loops->each[loops->started + 1];
        int failure = thread_start(&loop->thread, run_until_stopped, loop);
        if (failure)
            return fail_errno(err, failure, "start a thread");
    }
    return BQ_OK;
}

void loops_run(struct loops *loops)
{
    assert(loop_here() == loops->each);
    uv_run(&loops->each[0].uv, UV_RUN_DEFAULT);
    for (; loops->started; loops->started--) {
        struct loop *loop = &loops->each[loops->started];
        loop->stop.done = on_stop;
        inbox_post(&loop->inbox, &loop->stop);
        pthread_join(loop->thread, NULL);
    }
}

void loops_close(struct loops *loops)
{
    assert(!loops->started);
    for (unsigned i = 0; i < loops->count; i++) {
        inbox_close(&loops->each[i].inbox);
        uv_run(&loops->each[i].uv, UV_RUN_DEFAULT);
        uv_loop_close(&loops->each[i].uv);
    }
    inbox_adopt(NULL);
    free(loops->each);
}
