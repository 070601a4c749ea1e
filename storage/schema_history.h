/* schema_history.h: what revisions did to tags, namespaces, users and tokens. A caller sees only
 * those that they administer now: a tag and a namespace if they are an admin of that namespace, and
 * their own tokens. A site admin sees all. */
#pragma once
#include "storage/history.h"

enum schema_subject { SUBJECT_TAG, SUBJECT_NAMESPACE, SUBJECT_USER, SUBJECT_TOKEN };
enum schema_action { ACTION_CREATED, ACTION_CHANGED, ACTION_DELETED };

struct schema_edit {
    enum schema_subject subject;
    enum schema_action action;
    struct slice name; /* For a token, that of its user; empty if they have been deleted. */
};

struct schema_edits {
    const struct schema_edit *items; /* In the order that they were made. */
    size_t count;
};

/* It lives as long as the view. */
struct schema_history;
enum bq_status schema_history_open(struct view *view, struct schema_history **out);

/* The revision must not have expired. The list lasts until the next call. */
enum bq_status schema_history_read(struct schema_history *history, uint64_t revision,
                                   struct schema_edits *out);
