/* The change log has only the catalog's old records. So an edit without one created its subject,
 * and whether an edit deleted it is told by the record that leads to it from its name: only
 * creating and deleting touch that. A namespace has no such record, so its next edit is looked for.
 */
#include "storage/schema_history.h"

#include "storage/catalog/rights.h"
#include "storage/changelog/changelog.h"

struct namespace_edit {
    uint64_t revision;
    struct catalog_edit edit;
};

struct schema_history {
    struct view *view;
    uint64_t revision;
    struct buffer found;

    /* All edits of namespaces after `searched_after`, so that the change log is read only once. */
    uint64_t searched_after;
    struct buffer namespace_edits;
};

enum bq_status schema_history_open(struct view *view, struct schema_history **out)
{
    struct schema_history *history = *out = view_alloc(view, 1, sizeof *history);
    if (!history)
        return BQ_NO_MEMORY;
    *history = (struct schema_history){view, .searched_after = view->txn->head.revision};
    TRY(view_own_buffer(view, &history->found));
    return view_own_buffer(view, &history->namespace_edits);
}

static enum bq_status add_edit(struct schema_history *history, struct schema_edit edit)
{
    buffer_append(&history->found, &edit, sizeof edit);
    return buffer_check(&history->found, history->view->err);
}

/* A name's record is written right after its subject's, or deleted next to it. */
static enum bq_status action_by_name(struct schema_history *history, uint32_t index,
                                     struct slice name_key, enum schema_action *out)
{
    *out = ACTION_CHANGED;
    for (uint32_t near = index ? index - 1 : 0; near <= index + 1; near++) {
        struct catalog_edit edit;
        TRY(changelog_catalog_edit_get(history->view->txn, history->revision, near, &edit));
        if (slice_equal(edit.key, name_key))
            *out = edit.old.data ? ACTION_DELETED : ACTION_CREATED;
    }
    return BQ_OK;
}

static enum bq_status add_tag_edit(struct schema_history *history, uint32_t index,
                                   const struct catalog_edit *edit)
{
    const struct tag *tag;
    bool dropped, administers = false;
    TRY(history_tag(history->view, load_be32(edit->key.data + 1), &tag, &dropped));
    if (tag)
        TRY(rights_administer_tag(history->view, tag, &administers));
    if (!administers)
        return BQ_OK;
    struct record_key key;
    struct schema_edit found = {SUBJECT_TAG, .name = tag->path};
    TRY(action_by_name(history, index, record_key_text(&key, RECORD_TAG_PATH, tag->path),
                       &found.action));
    return add_edit(history, found);
}

/* Creating and deleting a user are taken from the edit of their name, which outlasts them. */
static enum bq_status add_user_edit(struct schema_history *history, uint32_t index,
                                    const struct catalog_edit *edit)
{
    struct user user;
    struct record_key key;
    struct schema_edit found = {SUBJECT_USER};
    TRY(user_record_read(history->view, load_be32(edit->key.data + 1), edit->old, &user));
    found.name = user.name;
    TRY(action_by_name(history, index, record_key_text(&key, RECORD_USER_NAME, user.name),
                       &found.action));
    return found.action == ACTION_CHANGED ? add_edit(history, found) : BQ_OK;
}

static enum bq_status add_token_edit(struct schema_history *history,
                                     const struct catalog_edit *edit)
{
    const struct identity *caller = view_identity(history->view);
    user_number number = load_be32(edit->key.data + 1);
    struct user user;
    if (!caller->admin && caller->user != number)
        return BQ_OK;
    TRY(user_by_number(history->view, number, &user));
    return add_edit(history, (struct schema_edit){SUBJECT_TOKEN,
                                                  edit->old.data ? ACTION_DELETED : ACTION_CREATED,
                                                  user.name});
}

static enum bq_status note_namespace_edits(struct schema_history *history, uint64_t revision)
{
    for (uint32_t index = 0;; index++) {
        struct namespace_edit noted = {revision};
        TRY(changelog_catalog_edit_get(history->view->txn, revision, index, &noted.edit));
        if (!noted.edit.key.size)
            return buffer_check(&history->namespace_edits, history->view->err);
        if (noted.edit.key.data[0] == RECORD_NAMESPACE)
            buffer_append(&history->namespace_edits, &noted, sizeof noted);
    }
}

static enum bq_status search_later_revisions(struct schema_history *history)
{
    for (uint64_t after = history->revision; after < history->searched_after;) {
        struct changelog_record first;
        TRY(view_check_deadline(history->view));
        TRY(changelog_record_seek(history->view->txn, key_u64(NO_KEY, after + 1), &first));
        if (!first.revision || first.revision > history->searched_after)
            break;
        after = first.revision;
        if (first.tag == TAG_CATALOG)
            TRY(note_namespace_edits(history, after));
    }
    if (history->revision < history->searched_after)
        history->searched_after = history->revision;
    return BQ_OK;
}

/* `exists` comes in as whether the namespace exists now, and leaves as whether it did just after
 * the revision. */
static enum bq_status find_whether_kept(struct schema_history *history, struct slice key,
                                        bool *exists)
{
    TRY(search_later_revisions(history));
    const struct namespace_edit *later =
        BUFFER_ITEMS(&history->namespace_edits, struct namespace_edit);
    uint64_t nearest = UINT64_MAX;
    for (size_t i = 0; i < BUFFER_COUNT(&history->namespace_edits, struct namespace_edit); i++) {
        if (later[i].revision > history->revision && later[i].revision < nearest &&
            slice_equal(later[i].edit.key, key)) {
            nearest = later[i].revision;
            *exists = later[i].edit.old.data != NULL;
        }
    }
    return BQ_OK;
}

static enum bq_status add_namespace_edit(struct schema_history *history,
                                         const struct catalog_edit *edit)
{
    struct schema_edit found = {SUBJECT_NAMESPACE, ACTION_CREATED, slice_after(edit->key, 1)};
    struct namespace_record now;
    TRY(namespace_record_get(history->view, found.name, &now));
    if (!rights_administer(history->view, &now))
        return BQ_OK;
    if (edit->old.data) {
        bool exists = now.exists;
        TRY(find_whether_kept(history, edit->key, &exists));
        found.action = exists ? ACTION_CHANGED : ACTION_DELETED;
    }
    return add_edit(history, found);
}

static enum bq_status add_if_seen(struct schema_history *history, uint32_t index,
                                  const struct catalog_edit *edit)
{
    char kind = edit->key.data[0];
    bool has_number = edit->key.size >= 1 + sizeof(uint32_t);
    bool site_admin = view_identity(history->view)->admin;
    if (kind == RECORD_TAG && has_number)
        return add_tag_edit(history, index, edit);
    if (kind == RECORD_NAMESPACE)
        return add_namespace_edit(history, edit);
    if (kind == RECORD_TOKEN_OF_USER && has_number)
        return add_token_edit(history, edit);
    if (kind == RECORD_USER && has_number && site_admin && edit->old.data)
        return add_user_edit(history, index, edit);
    if (kind != RECORD_USER_NAME || !site_admin)
        return BQ_OK;
    return add_edit(history, (struct schema_edit){SUBJECT_USER,
                                                  edit->old.data ? ACTION_DELETED : ACTION_CREATED,
                                                  slice_after(edit->key, 1)});
}

enum bq_status schema_history_read(struct schema_history *history, uint64_t revision,
                                   struct schema_edits *out)
{
    history->revision = revision;
    buffer_clear(&history->found);
    for (uint32_t index = 0;; index++) {
        struct catalog_edit edit;
        TRY(changelog_catalog_edit_get(history->view->txn, revision, index, &edit));
        if (!edit.key.size)
            break;
        TRY(view_check_deadline(history->view));
        TRY(add_if_seen(history, index, &edit));
    }
    *out = (struct schema_edits){BUFFER_ITEMS(&history->found, struct schema_edit),
                                 BUFFER_COUNT(&history->found, struct schema_edit)};
    return BQ_OK;
}
