/* view.h: the only way to read. A view is one revision of the store, as one caller may see it.
 * A view belongs to one thread at a time. Pointers that it hands out are valid until it closes; in
 * a change's view only until the next write, unless a function says otherwise.
 * A function that takes a view, or something opened on one, reports failures in the view's
 * error. */
#pragma once
#include "base/arena.h"
#include "base/deadline.h"
#include "storage/model/revision.h"
#include "storage/model/type.h"
#include "storage/model/zone.h"
#include "storage/store.h"

enum caller_kind {
    CALLER_ANONYMOUS, /* Reads public tags. */
    CALLER_TOKEN,     /* Whoever holds a token. */
    CALLER_SYSTEM,    /* The server itself, which may do anything. */
};

/* Who asks. Opening a view checks the token afresh, so a revoked one stops working at once. */
struct caller {
    enum caller_kind kind;
    unsigned char token_hash[SHA256_BYTES];
};

/* What the caller may do at the view's revision. */
struct identity {
    user_number user;  /* 0 for anonymous and system callers. */
    struct slice name; /* Lives as long as the view. */
    bool admin;
    bool read_only;
    int64_t expires; /* A datetime, or 0 for never. */
};

struct view;

/* Fails with BQ_UNAUTHORIZED for a token that is unknown or has expired.
 * `deadline` may be NULL. It and `err` must outlive the view. */
enum bq_status view_open(struct store *store, const struct caller *caller,
                         const struct deadline *deadline, struct error *err, struct view **out);
void view_close(struct view *view); /* Takes NULL. */

/* What another thread needs to open a view just like one that is open. */
struct snapshot_ref {
    struct store *store;
    uint64_t latest;   /* The store's revision. */
    uint64_t revision; /* The view's, which is earlier after view_rewind. */
    struct identity identity;
    int64_t deadline_at;
};

/* Returns false for a view that cannot be shared: a change's view, or one with a budget. */
bool view_snapshot_ref(const struct view *view, struct snapshot_ref *out);

/* Fails with BQ_CONFLICT once the store has moved on. */
enum bq_status view_open_snapshot(const struct snapshot_ref *snapshot,
                                  const struct deadline *deadline, struct error *err,
                                  struct view **out);

const struct identity *view_identity(const struct view *view);
struct error *view_error(struct view *view);
struct arena *view_arena(struct view *view); /* Dropped when the view closes. */
enum bq_status view_check_deadline(struct view *view);

/* For a thread that must not be held up, such as an event loop. Reading fails with BQ_BUSY after
 * about `steps` more look-ups or short values. 0 lifts the limit, and the view can then be used
 * again. */
void view_set_budget(struct view *view, uint64_t steps);

/* Counts work against the budget. A step is about one look-up. */
enum bq_status view_spend(struct view *view, uint64_t steps);

/* The revision whose values the view gives: the store's latest, unless view_rewind (past.h) has
 * chosen another. In a change's view, it counts the change itself once that has altered
 * something. */
uint64_t view_revision(const struct view *view);

/* Differs after a restore, so that cursors from before it can be refused. */
uint64_t view_epoch(const struct view *view);

/* One more than the highest object number. Never show it to a user: it counts unreadable
 * objects. */
object_number view_object_limit(const struct view *view);

/* Zeroed memory from the view's arena. On failure it sets the error, and the caller returns
 * BQ_NO_MEMORY. */
void *view_alloc(struct view *view, size_t count, size_t item_size);

/* Frees, when the view closes, a buffer or an arena that itself lives as long as the view. */
enum bq_status view_own_buffer(struct view *view, struct buffer *buffer);
enum bq_status view_own_arena(struct view *view, struct arena *arena);
