#include "server/formats/schema_json.h"

#include "server/formats/fields.h"
#include "server/formats/members_json.h"

/* A field that is absent leaves `out` alone. Null empties a text or a list. */
static enum bq_status read_text(const json_t *object, const char *name, struct slice *out,
                                struct error *err)
{
    if (json_is_null(json_object_get(object, name)))
        *out = S("");
    return field_string(object, name, out, err);
}

static enum bq_status read_users(const json_t *object, const char *name, struct arena *arena,
                                 struct user_names *out, struct error *err)
{
    static const struct slice nobody;
    struct slice_list names = {0};
    TRY(field_strings(object, name, arena, &names, err));
    if (json_object_get(object, name))
        *out = (struct user_names){names.items ? names.items : &nobody, names.count};
    return BQ_OK;
}

enum bq_status field_flag(const json_t *object, const char *name, struct optional_flag *out,
                          struct error *err)
{
    if (json_is_boolean(json_object_get(object, name)))
        out->given = true;
    return field_boolean(object, name, &out->value, err);
}

enum bq_status namespace_from_json(const json_t *object, struct arena *arena,
                                   struct namespace_fields *out, struct error *err)
{
    *out = (struct namespace_fields){0};
    TRY(fields_only(object, "description,admins,iri,name,revision", err));
    TRY(read_text(object, "description", &out->description, err));
    TRY(read_text(object, "iri", &out->iri, err));
    return read_users(object, "admins", arena, &out->admins, err);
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
    TRY(field_flag(object, "many", &out->many, err));
    TRY(field_flag(object, "private", &out->private, err));
    TRY(read_text(object, "description", &out->description, err));
    TRY(read_text(object, "iri", &out->iri, err));
    TRY(read_users(object, "writers", arena, &out->writers, err));
    return read_users(object, "readers", arena, &out->readers, err);
}

/* Appends nothing for a list that is left out. */
static void add_users(struct buffer *out, const char *name, struct user_names users)
{
    if (!users.items)
        return;
    json_add_key(out, slice_of(name));
    buffer_add_char(out, '[');
    for (size_t i = 0; i < users.count; i++) {
        json_add_comma(out);
        json_add_string(out, users.items[i]);
    }
    buffer_add_char(out, ']');
}

static void add_labels(struct buffer *out, struct slice description, struct slice iri)
{
    json_add_text(out, S("description"), description);
    if (iri.size)
        json_add_text(out, S("iri"), iri);
    else
        json_add_null(out, S("iri"));
}

void namespace_add_json(struct buffer *out, const struct namespace_info *info)
{
    json_add_text(out, S("name"), info->name);
    add_labels(out, info->fields.description, info->fields.iri);
    add_users(out, "admins", info->fields.admins);
}

enum bq_status tag_add_json(struct buffer *out, struct view *view, const struct tag *tag)
{
    struct tag_fields fields;
    TRY(tag_describe(view, tag, &fields));
    json_add_text(out, S("path"), tag->path);
    json_add_text(out, S("type"), slice_of(type_name(fields.type)));
    json_add_flag(out, S("many"), fields.many.value);
    add_labels(out, fields.description, fields.iri);
    json_add_flag(out, S("private"), fields.private.value);
    add_users(out, "writers", fields.writers);
    add_users(out, "readers", fields.readers);
    return BQ_OK;
}
