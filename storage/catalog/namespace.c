#include "storage/namespace.h"

#include "base/unicode.h"
#include "storage/catalog/labels.h"
#include "storage/catalog/rights.h"

/* Normalises the name as well. */
static enum bq_status load(struct view *view, struct slice *name, struct namespace_record *out)
{
    TRY(name_normalize(*name, "namespace name", view_arena(view), name, view_error(view)));
    TRY(record_keep(view, name));
    return namespace_record_copy(view, *name, out);
}

static enum bq_status load_existing(struct view *view, struct slice *name,
                                    struct namespace_record *out)
{
    TRY(load(view, name, out));
    if (out->exists)
        return BQ_OK;
    error_set(view_error(view), BQ_NOT_FOUND, "There is no namespace %.*s.", SHOWN(*name));
    return error_hint(view_error(view), "Check the spelling, or have a site admin create it.");
}

static enum bq_status check_admin(struct view *view, struct slice name,
                                  const struct namespace_record *record)
{
    if (rights_administer(view, record))
        return BQ_OK;
    error_set(view_error(view), BQ_FORBIDDEN, "You are not an admin of the namespace %.*s.",
              SHOWN(name));
    error_hint(view_error(view), "Ask one of its admins, or use a namespace of your own.");
    return rights_hint_admins(view, name);
}

static enum bq_status load_to_change(struct view *view, struct slice *name,
                                     struct namespace_record *out)
{
    TRY(rights_check_writable(view));
    TRY(load_existing(view, name, out));
    return check_admin(view, *name, out);
}

enum bq_status namespace_exists(struct view *view, struct slice name, bool *out)
{
    struct namespace_record record;
    enum bq_status status = load(view, &name, &record);
    *out = status == BQ_OK && record.exists;
    return status == BQ_INVALID_REQUEST ? BQ_OK : status;
}

enum bq_status namespace_check_admin(struct view *view, struct slice name)
{
    struct namespace_record record;
    return load_to_change(view, &name, &record);
}

static enum bq_status describe(struct view *view, struct slice name,
                               const struct namespace_record *record, struct namespace_info *out)
{
    const struct identity *identity = view_identity(view);
    *out = (struct namespace_info){
        .name = name,
        .fields = {.description = record->labels.description, .iri = record->labels.iri}};
    bool anonymous = !identity->user && !identity->admin;
    return anonymous ? BQ_OK : user_set_names(view, record->admins, &out->fields.admins);
}

enum bq_status namespace_describe(struct view *view, struct slice name, struct namespace_info *out)
{
    struct namespace_record record;
    TRY(load_existing(view, &name, &record));
    return describe(view, name, &record, out);
}

static enum bq_status make_info(struct view *view, struct slice key, struct slice bytes, void *item,
                                bool *wanted)
{
    struct slice name = slice_after(key, 1);
    struct namespace_record record;
    TRY(record_keep(view, &name));
    TRY(record_keep(view, &bytes));
    TRY(namespace_record_read(view, bytes, &record));
    *wanted = true;
    return describe(view, name, &record, item);
}

enum bq_status namespace_list(struct view *view, struct name_range range,
                              struct namespace_list *out)
{
    struct record_items found;
    TRY(record_collect_range(view, RECORD_NAMESPACE, range, sizeof(struct namespace_info),
                             make_info, &found));
    *out = (struct namespace_list){found.items, found.count};
    return BQ_OK;
}

enum bq_status namespace_put(struct change *change, struct slice name,
                             const struct namespace_fields *fields, bool *created)
{
    struct view *view = change_view(change);
    struct namespace_record record;
    TRY(rights_check_writable(view));
    TRY(load(view, &name, &record));
    TRY(record.exists ? check_admin(view, name, &record)
                      : rights_check_site_admin(view, "create a namespace"));
    *created = !record.exists;
    TRY(user_set_assign(view, &record.admins, fields->admins, "admins"));
    TRY(labels_update(change, name, &record.labels,
                      (struct labels){fields->description, fields->iri}));
    return namespace_record_put(change, name, &record);
}

enum bq_status namespace_delete(struct change *change, struct slice name)
{
    struct view *view = change_view(change);
    struct namespace_record record;
    struct record_key key;
    bool has_tags;
    TRY(load_to_change(view, &name, &record));
    /* Its admins may read all of its tags, so this tells them nothing new. */
    TRY(record_any(view, tag_path_prefix(&key, name), &has_tags));
    if (has_tags) {
        error_set(view_error(view), BQ_CONFLICT, "The namespace %.*s still has tags.", SHOWN(name));
        return error_hint(view_error(view), "Delete its tags first.");
    }
    TRY(labels_clear(change, &record.labels));
    return catalog_delete(change, record_key_text(&key, RECORD_NAMESPACE, name));
}
