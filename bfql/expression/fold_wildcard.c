#include "bfql/expression/fold_wildcard.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "base/parallel.h"

/* With fewer objects, the work is mostly done before a helper has woken. */
enum { MIN_SHARED_OBJECTS = 16 };

struct task {
    uint64_t revision;
    const struct expression *wildcard;
    const struct object_batch *batch;
    size_t room;

    _Atomic uint32_t parts; /* 0 until it is known how many threads there are. */
    _Atomic uint32_t next_part;
};

/* One thread's. */
struct folder {
    struct batch_values read;
    struct buffer rows, values;
    struct task *task;
    struct fold_state *state;
    struct error *err;
};

static enum bq_status drain(struct batch_values *read)
{
    struct folder *folder = OWNER_OF(read, struct folder, read);
    struct value_vector values = {folder->state->fold.input,
                                  (uint32_t)BUFFER_COUNT(&folder->rows, uint32_t),
                                  .values = folder->values.data};
    if (!fold_add(folder->state, &values, BUFFER_ITEMS(&folder->rows, uint32_t)))
        return fail_no_memory(folder->err);
    buffer_clear(&folder->rows);
    buffer_clear(&folder->values);
    read->room = folder->task->room;
    read->is_over_room = fold_bytes(folder->state) > read->room;
    return read->is_over_room ? BQ_QUERY_TOO_COMPLEX : BQ_OK;
}

/* Takes parts until none is left. */
static enum bq_status fold_parts(struct task *task, struct view *view, struct fold_state *state,
                                 bool *is_over_room)
{
    const struct expression *wildcard = task->wildcard;
    struct folder folder = {.task = task, .state = state, .err = view_error(view)};
    folder.read = (struct batch_values){&folder.rows,
                                        wildcard->types == ANY_TYPE ? NULL : &folder.values,
                                        .integers_as_reals = type_holds_real(wildcard->type),
                                        .parts = task->parts,
                                        .drain = drain,
                                        .room = task->room};
    enum bq_status status = BQ_OK;
    while (status == BQ_OK && (folder.read.part = task->next_part++) < folder.read.parts) {
        status = batch_read_named(view, task->revision, wildcard->name, wildcard->types,
                                  task->batch, &folder.read);
        status = status == BQ_OK ? drain(&folder.read) : status;
    }
    *is_over_room = folder.read.is_over_room;
    buffer_free(&folder.rows);
    buffer_free(&folder.values);
    return status;
}

struct helper {
    struct parallel_job job; /* First, so that its address is the helper's. */
    struct task *task;
    struct snapshot_ref snapshot;
    struct deadline deadline;
    struct fold_state state;
    bool is_over_room;
    enum bq_status status;
    struct error err;
};

/* If it cannot start, or comes too soon, it takes no part, and the others do them all. */
static void help(struct parallel_job *job)
{
    struct helper *helper = (struct helper *)job;
    struct view *view;
    if (!fold_grow(&helper->state, helper->task->batch->count) ||
        view_open_snapshot(&helper->snapshot, &helper->deadline, &helper->err, &view) != BQ_OK)
        return;
    if (helper->task->parts)
        helper->status = fold_parts(helper->task, view, &helper->state, &helper->is_over_room);
    view_close(view);
}

static bool start_helper(struct helper *helper, struct task *task, struct view *view,
                         struct fold fold)
{
    *helper = (struct helper){.job.run = help, .task = task, .state.fold = fold};
    if (!view_snapshot_ref(view, &helper->snapshot))
        return false;
    helper->deadline.at = helper->snapshot.deadline_at;
    return parallel_offer(&helper->job);
}

static enum bq_status merge_helper(struct helper *helper, struct fold_state *state,
                                   bool *is_over_room, struct error *err)
{
    *is_over_room = helper->is_over_room;
    if (helper->status != BQ_OK) {
        *err = helper->err;
        return helper->status;
    }
    uint32_t *same = malloc((state->slot_count + 1) * sizeof *same);
    for (uint32_t slot = 0; same && slot < state->slot_count; slot++)
        same[slot] = slot;
    bool merged = same && fold_merge(state, &helper->state, same);
    free(same);
    return merged ? BQ_OK : fail_no_memory(err);
}

enum bq_status fold_wildcard(struct vector_memory *memory, uint64_t revision,
                             const struct expression *wildcard, const struct object_batch *batch,
                             struct fold_state *state)
{
    struct view *view = memory->view;
    struct task task = {revision, wildcard, batch, memory->room};
    size_t most = batch->count < MIN_SHARED_OBJECTS ? 0 : PARALLEL_MAX_WORKERS;
    struct helper *helpers = vector_array(memory, most, sizeof *helpers);
    if (!helpers)
        return vector_failure(memory);
    uint32_t count = 0;
    while (count < most && start_helper(&helpers[count], &task, view, state->fold))
        count++;
    task.parts = count + 1;

    bool is_over_room;
    enum bq_status status = fold_parts(&task, view, state, &is_over_room);
    for (struct helper *helper = helpers; helper < helpers + count; helper++) {
        helper->deadline.abandoned = status != BQ_OK;
        parallel_join(&helper->job);
        if (status == BQ_OK)
            status = merge_helper(helper, state, &is_over_room, view_error(view));
        fold_free(&helper->state);
    }
    return is_over_room ? vector_memory_refuse(memory) : status;
}
