#include "server/formats/schema_json.h"

#include "server/api/routes/resource.h"
#include "server/formats/fields.h"

enum bq_status namespace_from_json(const json_t *object, struct arena *arena,
                                   struct namespace_fields *out, struct error *err)
{
    *out = (struct namespace_fields){0};
    TRY(fields_only(object, "description,admins,iri,name,revision", err));
    TRY(resource_read_text(object, "description", &out->description, err));
    TRY(resource_read_text(object, "iri", &out->iri, err));
    return resource_read_users(object, "admins", arena, &out->admins, err);
}

static enum bq_status refuse_type(struct slice name, struct error *err)
{
    struct buffer names = {0};
    for (int type = 0; type < TYPE_COUNT; type++)
        buffer_printf(&names, "%s%s", type ? ", " : "", type_name((enum value_type)type));
    enum bq_status status = buffer_check(&names, err);
    if (status == BQ_OK) {
        status = fail(err, BQ_INVALID_REQUEST, "There is no type \"%.*s\".", SHOWN(name));
        error_hint(err, "Use one of %.*s.", SLICE_ARGS(buffer_slice(&names)));
    }
    buffer_free(&names);
    return status;
}

enum bq_status tag_from_json(const json_t *object, struct arena *arena, struct tag_fields *out,
                             struct error *err)
{
    struct slice type = {0};
    *out = (struct tag_fields){0};
    TRY(fields_only(object,
                    "type,many,description,private,writers,readers,iri,"
                    "path,count,writable,revision",
                    err));
    TRY(field_string(object, "type", &type, err));
    out->type_given = type.data != NULL;
    if (out->type_given && !type_from_name(type, &out->type))
        return refuse_type(type, err);
    TRY(resource_read_flag(object, "many", &out->many, err));
    TRY(resource_read_flag(object, "private", &out->private, err));
    TRY(resource_read_text(object, "description", &out->description, err));
    TRY(resource_read_text(object, "iri", &out->iri, err));
    TRY(resource_read_users(object, "writers", arena, &out->writers, err));
    return resource_read_users(object, "readers", arena, &out->readers, err);
}

static void add_labels(struct buffer *out, struct slice description, struct slice iri)
{
    resource_add_text(out, "description", description);
    if (iri.size)
        resource_add_text(out, "iri", iri);
    else
        resource_add_null(out, "iri");
}

void namespace_add_json(struct buffer *out, const struct namespace_info *info)
{
    resource_add_text(out, "name", info->name);
    add_labels(out, info->fields.description, info->fields.iri);
    resource_add_users(out, "admins", info->fields.admins);
}

enum bq_status tag_add_json(struct buffer *out, struct view *view, const struct tag *tag)
{
    struct tag_fields fields;
    TRY(tag_describe(view, tag, &fields));
    resource_add_text(out, "path", tag->path);
    resource_add_text(out, "type", slice_of(type_name(fields.type)));
    resource_add_flag(out, "many", fields.many.value);
    add_labels(out, fields.description, fields.iri);
    resource_add_flag(out, "private", fields.private.value);
    resource_add_users(out, "writers", fields.writers);
    resource_add_users(out, "readers", fields.readers);
    return BQ_OK;
}
