#include "storage/catalog/rights.h"

enum bq_status rights_check_writable(struct view *view)
{
    const struct identity *identity = view_identity(view);
    if (!identity->read_only)
        return BQ_OK;
    error_set(view_error(view), BQ_FORBIDDEN, "%s",
              identity->user ? "This token is read-only." : "Anonymous callers may only read.");
    return error_hint(view_error(view), "Use a token that may write.");
}

enum bq_status rights_check_site_admin(struct view *view, const char *doing)
{
    if (view_identity(view)->admin)
        return BQ_OK;
    error_set(view_error(view), BQ_FORBIDDEN, "Only a site admin may %s.", doing);
    return error_hint(view_error(view), "Ask one, or use a site admin's token.");
}

bool rights_administer(struct view *view, const struct namespace_record *record)
{
    const struct identity *identity = view_identity(view);
    return identity->admin || user_set_has(record->admins, identity->user);
}

enum bq_status rights_administer_tag(struct view *view, const struct tag *tag, bool *out)
{
    *out = view_identity(view)->admin;
    if (*out)
        return BQ_OK;
    struct namespace_record record;
    TRY(namespace_record_get(view, tag_namespace(tag), &record));
    *out = rights_administer(view, &record);
    return BQ_OK;
}

enum bq_status rights_write_tag(struct view *view, const struct tag_record *record, bool *out)
{
    const struct identity *identity = view_identity(view);
    *out = identity->admin || user_set_has(record->writers, identity->user);
    /* The namespace of a dropped tag may since have passed to others. */
    return *out || record->dropped ? BQ_OK : rights_administer_tag(view, &record->tag, out);
}

enum bq_status rights_read_tag(struct view *view, const struct tag_record *record, bool *out)
{
    *out = !record->tag.private || user_set_has(record->readers, view_identity(view)->user);
    return *out ? BQ_OK : rights_write_tag(view, record, out);
}

enum bq_status rights_hint_admins(struct view *view, struct slice namespace_name)
{
    struct namespace_record record;
    struct user_names admins;
    TRY(namespace_record_get(view, namespace_name, &record));
    TRY(user_set_names(view, record.admins, &admins));
    if (slice_equal(namespace_name, view_identity(view)->name))
        error_hint(view_error(view),
                   "The namespace has your name, but you are not among its admins: a new user "
                   "gets no rights in one that existed already. Ask a site admin to add you.");
    else if (!admins.count)
        error_hint(view_error(view), "The namespace has no admins, so ask a site admin.");
    return BQ_FORBIDDEN;
}

enum bq_status user_find(struct view *view, struct slice name, struct user *out)
{
    TRY(user_by_name(view, name, out));
    if (!out->number || out->number != view_identity(view)->user)
        TRY(rights_check_site_admin(view, "see other users and their tokens"));
    if (out->number)
        return BQ_OK;
    error_set(view_error(view), BQ_NOT_FOUND, "There is no user %.*s.", SHOWN(out->name));
    return error_hint(view_error(view), "Check the spelling, or create the user first.");
}
