/* webhook.h: the definitions of webhooks, and how far each has got. Only for a site admin.
 * A name may be any bytes: it is checked and normalised. Results live as long as the view. */
#pragma once
#include "storage/change.h"

/* How far delivery has got. Saving it takes no revision. */
struct webhook_progress {
    struct slice place; /* The id of the last event that was taken. */
    uint64_t delivered;
    uint32_t failures; /* In a row. */
    int64_t retry_at;  /* A datetime, or 0 if the next try need not wait. */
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

/* A query that a webhook has, or had before an edit. */
struct webhook_query {
    struct slice fields;  /* As JSON. */
    uint64_t replaced_at; /* The revision that gave the webhook another query, or 0. */
};

/* Finds the query that the webhook had just after a revision. The change log keeps each definition
 * that an edit replaced, so this is right for any revision that history_check accepts. */
enum bq_status webhook_query_after(struct view *view, const struct webhook *webhook,
                                   uint64_t revision, struct webhook_query *out);

/* Bytes that tell this webhook from all others, also from those of other stores. They are the same
 * on each node of a cluster and after an edit, and may be shown to anyone. */
void webhook_fingerprint(const struct view *view, const struct webhook *webhook,
                         unsigned char out[SHA256_BYTES]);

/* Stores the definition and progress of a webhook that came from webhook_lookup, and sets its
 * version. */
enum bq_status webhook_put(struct change *change, struct webhook *webhook);
enum bq_status webhook_delete(struct change *change, const struct webhook *webhook);

/* Does nothing if the definition has changed since that version. */
enum bq_status webhook_save_progress(struct change *change, const struct webhook *webhook);
