#include "storage/tag_definition.h"

#include <inttypes.h>

#include "base/unicode.h"
#include "storage/catalog/labels.h"
#include "storage/catalog/rights.h"
#include "storage/object.h"

/* The caller may have held the tag since before a write that dropped or hid it. */
static enum bq_status load(struct view *view, const struct tag *tag, struct tag_record *out)
{
    TRY(tag_find(view, tag->path, &tag));
    return tag_record_copy(view, tag->number, out);
}

enum bq_status tag_describe(struct view *view, const struct tag *tag, struct tag_fields *out)
{
    struct tag_record record;
    bool admin;
    TRY(load(view, tag, &record));
    *out = (struct tag_fields){.type_given = true,
                               .type = record.tag.type,
                               .many = {true, record.tag.many},
                               .private = {true, record.tag.private},
                               .description = record.labels.description,
                               .iri = record.labels.iri};
    TRY(rights_administer_tag(view, tag, &admin));
    if (!admin)
        return BQ_OK;
    TRY(user_set_names(view, record.writers, &out->writers));
    return user_set_names(view, record.readers, &out->readers);
}

static enum bq_status make_path(struct view *view, struct slice namespace_name, struct slice name,
                                struct slice *out)
{
    struct arena *arena = view_arena(view);
    TRY(name_normalize(namespace_name, "namespace name", arena, &namespace_name, view_error(view)));
    TRY(name_normalize(name, "tag name", arena, &name, view_error(view)));
    return tag_path_join(view, namespace_name, name, out);
}

static enum bq_status start_new(struct change *change, struct slice path,
                                const struct tag_fields *fields, struct tag_record *out)
{
    struct error *err = view_error(change_view(change));
    if (!fields->type_given) {
        error_set(err, BQ_INVALID_REQUEST, "The new tag %.*s needs a type.", SHOWN(path));
        return error_hint(err, "Give one, as in {\"type\": \"string\"}.");
    }
    if (fields->type == TYPE_BINARY && fields->many.value) {
        error_set(err, BQ_INVALID_REQUEST, "A binary tag cannot have many values.");
        return error_hint(err, "Give each file its own object, and link to those.");
    }
    *out = (struct tag_record){
        .tag = {.type = fields->type, .many = fields->many.value, .path = path}};
    return record_next_number(change, RECORD_TAG, FIRST_TAG, &out->tag.number);
}

static enum bq_status check_same_shape(const struct tag *tag, const struct tag_fields *fields,
                                       struct error *err)
{
    if (fields->type_given && fields->type != tag->type)
        error_set(err, BQ_CONFLICT, "The type of %.*s is %s, and cannot change.", SHOWN(tag->path),
                  type_name(tag->type));
    else if (fields->many.given && fields->many.value != tag->many)
        error_set(err, BQ_CONFLICT, "%.*s has \"many\": %s, which cannot change.", SHOWN(tag->path),
                  tag->many ? "true" : "false");
    else
        return BQ_OK;
    return error_hint(err, "Use another name, or delete the tag and define it again.");
}

static enum bq_status apply_fields(struct change *change, const struct tag_fields *fields,
                                   struct tag_record *record)
{
    struct view *view = change_view(change);
    TRY(check_same_shape(&record->tag, fields, view_error(view)));
    if (fields->private.given)
        record->tag.private = fields->private.value;
    TRY(user_set_assign(view, &record->writers, fields->writers, "writers"));
    TRY(user_set_assign(view, &record->readers, fields->readers, "readers"));
    return labels_update(change, record->tag.path, &record->labels,
                         (struct labels){fields->description, fields->iri});
}

enum bq_status tag_put(struct change *change, struct slice namespace_name, struct slice name,
                       const struct tag_fields *fields, const struct tag **out, bool *created)
{
    struct view *view = change_view(change);
    struct slice path;
    tag_number number;
    struct tag_record record = {0};
    TRY(make_path(view, namespace_name, name, &path));
    /* Before the tag is looked for, so that a refusal says nothing about it. */
    TRY(namespace_check_admin(view, namespace_name));
    TRY(tag_record_number(view, path, &number));
    *created = !number;
    TRY(number ? tag_record_copy(view, number, &record) : start_new(change, path, fields, &record));
    if (!record.tag.number)
        return record_fail_damaged(view);
    TRY(apply_fields(change, fields, &record));
    TRY(tag_record_put(change, &record));
    return tag_find(view, path, out);
}

static enum bq_status clear_values(struct change *change, const struct tag *tag, bool force)
{
    struct view *view = change_view(change);
    uint64_t count;
    TRY(objects_with_tag(view, tag, &count));
    if (count == 0)
        return BQ_OK;
    if (force)
        return change_clear_tag(change, tag);
    error_set(view_error(view), BQ_CONFLICT, "The tag %.*s is on %" PRIu64 " object%s.",
              SHOWN(tag->path), count, count == 1 ? "" : "s");
    return error_hint(view_error(view), "Add force=true to delete its values too.");
}

enum bq_status tag_drop(struct change *change, const struct tag *tag, bool force)
{
    struct view *view = change_view(change);
    struct tag_record record;
    struct namespace_record home;
    TRY(load(view, tag, &record));
    TRY(namespace_check_admin(view, tag_namespace(tag)));
    TRY(clear_values(change, &record.tag, force));

    /* The record stays, to say who may read the tag's history. */
    TRY(namespace_record_get(view, tag_namespace(tag), &home));
    TRY(user_set_unite(view, &record.writers, home.admins));
    TRY(labels_clear(change, &record.labels));
    record.dropped = true;
    return tag_record_put(change, &record);
}
