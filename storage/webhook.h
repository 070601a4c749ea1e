/* webhook.h: the definitions of webhooks, and how far each has got. Only for a site admin.
 * A name may be any bytes: it is checked and normalised. Results live as long as the view. */
#pragma once
#include "storage/change.h"

/* Saving it takes no revision. */
struct webhook_progress {
    struct slice place; /* The id of the last event that was taken. */
    uint64_t delivered;
    uint32_t failures; /* In a row. */
    int64_t retry_at;  /* A datetime, while there are failures. */
    struct slice error;
};

struct webhook {
    struct slice name;
    uint64_t version; /* The revision that last changed the definition. */
    struct slice url;
    struct slice secret;
    struct slice query; /* Its fields, as JSON. */
    struct webhook_progress progress;
};

struct webhook_list {
    const struct webhook *items; /* In order of name. */
    size_t count;
};

/* Leaves `version` 0 where there is none, with the name filled in. */
enum bq_status webhook_lookup(struct view *view, struct slice name, struct webhook *out);
enum bq_status webhook_list(struct view *view, struct webhook_list *out);

/* Stores all of one that webhook_lookup gave, and sets its version. */
enum bq_status webhook_put(struct change *change, struct webhook *webhook);
enum bq_status webhook_delete(struct change *change, const struct webhook *webhook);

/* Does nothing if the definition has changed since that version. */
enum bq_status webhook_save_progress(struct change *change, const struct webhook *webhook);
