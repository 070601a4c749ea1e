#include "storage/tag_definition.h"

#include "base/unicode.h"
#include "storage/catalog/labels.h"
#include "storage/catalog/rights.h"

enum bq_status tag_describe(struct view *view, const struct tag *tag, struct tag_fields *out)
{
    struct tag_record record;
    bool admin;
    /* The caller may have held the tag since before a write that dropped or hid it. */
    TRY(tag_find(view, tag->path, &tag));
    TRY(tag_record_copy(view, tag->number, &record));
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
    if (fields->many.value && !type_is(fields->type, TRAIT_MANY)) {
        error_set(err, BQ_INVALID_REQUEST, "A %s tag cannot have many values.",
                  type_name(fields->type));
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
