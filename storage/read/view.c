/* view.c: opens views for reading, each on a read transaction of its own. */
#include <stdlib.h>

#include "storage/catalog/authenticate.h"
#include "storage/context/store.h"

struct read_view {
    struct view view; /* First, so that the view's address is the allocation's. */
    struct reader reader;
};

enum bq_status view_open(struct store *store, const struct caller *caller,
                         const struct deadline *deadline, struct error *err, struct view **out)
{
    struct read_view *opened = malloc(sizeof *opened);
    if (!opened)
        return fail_no_memory(err);
    enum bq_status status = database_begin_read(&store->database, &opened->reader, err);
    if (status != BQ_OK) {
        free(opened);
        return status;
    }
    view_init(&opened->view, &opened->reader.txn, deadline);
    opened->view.store = store;
    status = view_authenticate(&opened->view, caller);
    if (status == BQ_OK)
        *out = &opened->view;
    else
        view_close(&opened->view);
    return status;
}

void view_close(struct view *view)
{
    if (!view)
        return;
    assert(view->store); /* A change's view is the writer's to end. */
    view_destroy(view);
    database_end_read(&view->store->database, &((struct read_view *)view)->reader);
    free(view);
}

bool view_snapshot_ref(const struct view *view, struct snapshot_ref *out)
{
    *out = (struct snapshot_ref){view->store, view->txn->head.revision, view_revision(view),
                                 view->identity, view->deadline ? view->deadline->at : 0};
    return view->store && !view->txn->budget;
}

enum bq_status view_open_snapshot(const struct snapshot_ref *snapshot,
                                  const struct deadline *deadline, struct error *err,
                                  struct view **out)
{
    TRY(view_open(snapshot->store, &(struct caller){.kind = CALLER_SYSTEM}, deadline, err, out));
    (*out)->identity = snapshot->identity;
    (*out)->in_past = snapshot->revision < snapshot->latest;
    (*out)->past_revision = snapshot->revision;
    if ((*out)->txn->head.revision == snapshot->latest)
        return BQ_OK;
    view_close(*out);
    return fail(err, BQ_CONFLICT, "The store has changed.");
}
