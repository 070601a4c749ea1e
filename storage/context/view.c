#include "storage/view.h"

#include <stdlib.h>

#include "storage/catalog/catalog.h"
#include "storage/context/store.h"

enum bq_status view_read_head(struct view *view)
{
    struct slice record;
    TRY(kv_get(view, TABLE_STATE, HEAD_KEY, &record));
    /* Another format's head may have another size, but it starts with its version. */
    if (record.data)
        memcpy(&view->head, record.data, slice_head(record, sizeof view->head).size);
    return BQ_OK;
}

enum bq_status view_save_head(struct view *view)
{
    return kv_put(view, TABLE_STATE, HEAD_KEY,
                  (struct slice){(const char *)&view->head, sizeof view->head});
}

static enum bq_status start(struct view *view, const struct caller *caller)
{
    TRY(view_read_head(view));
    return identity_resolve(view, caller, &view->identity);
}

enum bq_status view_attach(struct view *view, struct kv *kv, struct MDB_txn *txn,
                           const struct caller *caller, struct error *err)
{
    *view = (struct view){.kv = kv, .txn = txn, .err = err};
    return start(view, caller);
}

void view_detach(struct view *view)
{
    arena_free(&view->arena);
    kv_close_cursors(view);
}

static void enlist(struct view *view, struct store *store)
{
    view->store = store;
    view->opened_ns = clock_monotonic_ns();
    pthread_mutex_lock(&store->views_mutex);
    view->kv = store->kv;
    view->older = store->newest_view;
    *(view->older ? &view->older->newer : &store->oldest_view) = view;
    store->newest_view = view;
    store->view_count++;
    pthread_mutex_unlock(&store->views_mutex);
}

static void delist(struct view *view)
{
    struct store *store = view->store;
    pthread_mutex_lock(&store->views_mutex);
    *(view->older ? &view->older->newer : &store->oldest_view) = view->newer;
    *(view->newer ? &view->newer->older : &store->newest_view) = view->older;
    store->view_count--;
    pthread_mutex_unlock(&store->views_mutex);
}

enum bq_status view_open(struct store *store, const struct caller *caller,
                         const struct deadline *deadline, struct error *err, struct view **out)
{
    struct view *view = malloc(sizeof *view);
    if (!view)
        return fail_no_memory(err);
    *view = (struct view){.deadline = deadline, .err = err};
    enlist(view, store);
    enum bq_status status = kv_begin(view->kv, false, &view->txn, err);
    while (status != BQ_OK && store_stand_by(store, view->kv, err)) {
        delist(view);
        view->newer = NULL;
        enlist(view, store);
        status = kv_begin(view->kv, false, &view->txn, err);
    }
    if (status == BQ_OK)
        status = start(view, caller);
    if (status == BQ_OK)
        *out = view;
    else
        view_close(view);
    return status;
}

void view_close(struct view *view)
{
    if (!view)
        return;
    view_detach(view);
    kv_abort(view->txn);
    delist(view);
    free(view);
}

bool view_snapshot_ref(const struct view *view, struct snapshot_ref *out)
{
    *out = (struct snapshot_ref){view->store, view->head.revision, view->identity,
                                 view->deadline ? view->deadline->at : 0};
    return view->store && !view->budget;
}

enum bq_status view_open_snapshot(const struct snapshot_ref *snapshot,
                                  const struct deadline *deadline, struct error *err,
                                  struct view **out)
{
    TRY(view_open(snapshot->store, &(struct caller){.kind = CALLER_SYSTEM}, deadline, err, out));
    (*out)->identity = snapshot->identity;
    if (view_revision(*out) == snapshot->revision)
        return BQ_OK;
    view_close(*out);
    return fail(err, BQ_CONFLICT, "The store has changed.");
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
    view->budget = steps ? steps + 1 : 0;
}

enum bq_status view_spend(struct view *view, uint64_t steps)
{
    if (!view->budget)
        return BQ_OK;
    if (view->budget <= steps)
        return fail(view->err, BQ_BUSY, "The read is too big to be done at once.");
    view->budget -= steps;
    return BQ_OK;
}

uint64_t view_revision(const struct view *view)
{
    return view->head.revision;
}

uint64_t view_epoch(const struct view *view)
{
    return view->head.epoch;
}

object_number view_object_limit(const struct view *view)
{
    return (object_number)view->head.object_limit;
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
