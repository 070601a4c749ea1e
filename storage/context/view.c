#include "storage/context/view.h"

static enum bq_status check_deadline(void *view)
{
    return view_check_deadline(view);
}

void view_init(struct view *view, struct txn *txn, const struct deadline *deadline)
{
    assert(!txn->on_progress.call);
    *view = (struct view){.txn = txn,
                          .err = txn->err,
                          .identity = {.name = S(""), .read_only = true},
                          .deadline = deadline};
    txn->on_progress = (struct progress_hook){check_deadline, view};
}

void view_destroy(struct view *view)
{
    arena_free(&view->arena);
    view->txn->on_progress = (struct progress_hook){0};
    view->txn->budget = 0; /* The next job of a commit group must not inherit it. */
}

const struct identity *view_identity(const struct view *view)
{
    return &view->identity;
}

struct error *view_error(struct view *view)
{
    return view->err;
}

struct arena *view_arena(struct view *view)
{
    return &view->arena;
}

enum bq_status view_check_deadline(struct view *view)
{
    return deadline_check(view->deadline, view->err);
}

void view_set_budget(struct view *view, uint64_t steps)
{
    view->txn->budget = steps ? steps + 1 : 0;
}

enum bq_status view_spend(struct view *view, uint64_t steps)
{
    return txn_spend(view->txn, steps);
}

uint64_t view_revision(const struct view *view)
{
    return view->in_past ? view->past_revision : view->txn->head.revision;
}

uint64_t view_epoch(const struct view *view)
{
    return view->txn->head.epoch;
}

object_number view_object_limit(const struct view *view)
{
    return (object_number)view->txn->head.object_limit;
}

void *view_alloc(struct view *view, size_t count, size_t item_size)
{
    void *memory = arena_array(&view->arena, count, item_size);
    if (!memory)
        (void)fail_no_memory(view->err);
    return memory;
}

static void release_buffer(void *buffer)
{
    buffer_free(buffer);
}

static void release_arena(void *arena)
{
    arena_free(arena);
}

enum bq_status view_own_buffer(struct view *view, struct buffer *buffer)
{
    return arena_defer(&view->arena, release_buffer, buffer) ? BQ_OK : fail_no_memory(view->err);
}

enum bq_status view_own_arena(struct view *view, struct arena *arena)
{
    return arena_defer(&view->arena, release_arena, arena) ? BQ_OK : fail_no_memory(view->err);
}

void *view_memo_get(struct view *view, uint32_t key)
{
    return number_map_get(&view->tags, key);
}

enum bq_status view_memo_put(struct view *view, uint32_t key, void *value)
{
    return number_map_put(&view->tags, &view->arena, key, value) ? BQ_OK
                                                                 : fail_no_memory(view->err);
}
