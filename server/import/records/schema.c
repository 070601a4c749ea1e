#include "server/import/records/schema.h"

#include "base/unicode.h"
#include "server/formats/fields.h"
#include "server/formats/schema_json.h"
#include "server/import/core/columns.h"

/* Copies a text out of the JSON. One that is empty is as good as left out. */
static enum bq_status keep_text(struct importer *importer, struct slice *text)
{
    if (!text->size)
        *text = (struct slice){0};
    return !text->size || arena_keep(&importer->arena, text) ? BQ_OK
                                                             : fail_no_memory(importer->err);
}

static enum bq_status keep_labels(struct importer *importer, struct slice owner,
                                  struct slice *description, struct slice *iri)
{
    if (iri->size && !view_identity(importer->view)->admin) {
        importer_warn(importer, "%.*s did not get its iri, which only a site admin may set.",
                      SHOWN(owner));
        iri->size = 0;
    }
    TRY(keep_text(importer, description));
    return keep_text(importer, iri);
}

/* Keeps those of the users that the caller can see in this store. */
static enum bq_status keep_users(struct importer *importer, struct slice owner, const char *right,
                                 struct user_names *users)
{
    struct slice *kept = arena_array(&importer->arena, users->count, sizeof *kept);
    if (!kept)
        return fail_no_memory(importer->err);
    size_t count = 0;
    for (size_t i = 0; i < users->count; i++) {
        struct user user;
        kept[count] = users->items[i];
        enum bq_status status = user_find(importer->view, kept[count], &user);
        if (status == BQ_OK)
            TRY(keep_text(importer, &kept[count++]));
        else if (status == BQ_NOT_FOUND || status == BQ_FORBIDDEN)
            importer_warn(importer, "%.*s was left out of the %s of %.*s: %s.",
                          SHOWN(users->items[i]), right, SHOWN(owner),
                          status == BQ_NOT_FOUND ? "there is no such user"
                                                 : "only a site admin restores others' rights");
        else
            return status;
    }
    *users = (struct user_names){count ? kept : NULL, count};
    return BQ_OK;
}

static enum bq_status read_name(struct importer *importer, struct slice text, struct slice *out)
{
    TRY(name_normalize(text, "name", &importer->arena, out, importer->err));
    return keep_text(importer, out);
}

/* Whether the schema may define the namespace: it must be new, or still as empty as the one that a
 * new user gets. A namespace that exists keeps its admins. */
static enum bq_status is_open_to_restore(struct view *view, struct namespace_info *info, bool *out)
{
    struct namespace_info present;
    struct tag_list tags;
    bool exists;
    TRY(namespace_exists(view, info->name, &exists));
    *out = !exists;
    if (!exists)
        return BQ_OK;
    TRY(namespace_describe(view, info->name, &present));
    TRY(tag_list(view, info->name, &tags));
    *out = !tags.count && !present.fields.description.size && !present.fields.iri.size;
    info->fields.admins = (struct user_names){0};
    return BQ_OK;
}

static enum bq_status read_namespace(struct importer *importer, const json_t *json)
{
    struct namespace_info info = {0};
    struct namespace_fields *fields = &info.fields;
    bool is_open, added;
    TRY(namespace_from_json(json, &importer->arena, fields, importer->err));
    TRY(field_string(json, "name", &info.name, importer->err));
    TRY(read_name(importer, info.name, &info.name));
    if (!intern_add(&importer->namespace_names, info.name, &added))
        return fail_no_memory(importer->err);
    if (!importer->options->create_tags || !view_identity(importer->view)->admin)
        return BQ_OK;
    TRY(is_open_to_restore(importer->view, &info, &is_open));
    if (!is_open)
        return BQ_OK;
    TRY(keep_labels(importer, info.name, &fields->description, &fields->iri));
    TRY(keep_users(importer, info.name, "admins", &fields->admins));
    buffer_append(&importer->namespaces, &info, sizeof info);
    return buffer_check(&importer->namespaces, importer->err);
}

static enum bq_status read_tag(struct importer *importer, const json_t *json)
{
    struct error *err = importer->err;
    struct tag_fields fields;
    struct slice path = {0}, namespace_name, name;
    const struct tag *present;
    TRY(tag_from_json(json, &importer->arena, &fields, err));
    TRY(field_string(json, "path", &path, err));
    if (!slice_split(path, '/', &namespace_name, &name) || !fields.type_given)
        return fail(err, BQ_INVALID_REQUEST, "A tag needs a \"path\" and a \"type\".");
    TRY(read_name(importer, namespace_name, &namespace_name));
    TRY(read_name(importer, name, &name));
    TRY(tag_path_join(importer->view, namespace_name, name, &path));
    TRY(tag_lookup(importer->view, path, &present));
    if (present && fields.private.value && !present->private)
        importer_warn(importer, "The tag %.*s is private in the file, but public here.",
                      SHOWN(path));
    if (present || !importer->options->create_tags)
        return BQ_OK;
    enum bq_status status = importer_check_may_create(importer, namespace_name);
    if (status != BQ_OK) /* A record that uses the tag is refused later. */
        return status == BQ_FORBIDDEN ? BQ_OK : status;
    TRY(keep_labels(importer, path, &fields.description, &fields.iri));
    TRY(keep_users(importer, path, "writers", &fields.writers));
    TRY(keep_users(importer, path, "readers", &fields.readers));
    return column_declare(importer, path, &fields);
}

static enum bq_status read_each(struct importer *importer, const struct item *list,
                                enum bq_status (*read)(struct importer *, const json_t *))
{
    if (list && list->kind != ITEM_ARRAY)
        return fail(importer->err, BQ_INVALID_REQUEST, "\"%.*s\" is not an array.",
                    SHOWN(list->key));
    for (const struct item *item = NULL; list && (item = item_next(list, item));) {
        if (item->kind != ITEM_OBJECT)
            return fail(importer->err, BQ_INVALID_REQUEST, "\"%.*s\" holds %s, not an object.",
                        SHOWN(list->key), item_kind_name(item));
        json_t *json;
        TRY(item_to_json(item, &json, importer->err));
        enum bq_status status = read(importer, json);
        json_decref(json);
        TRY(status);
    }
    return BQ_OK;
}

static enum bq_status read_lists(struct importer *importer, const struct item *schema)
{
    struct error *err = importer->err;
    if (importer->records) {
        error_set(err, BQ_INVALID_REQUEST, "The schema does not come before the records.");
        return error_hint(err, "Import each export by itself.");
    }
    if (!item_has_only(schema, S("namespaces,tags"))) {
        error_set(err, BQ_INVALID_REQUEST, "This is not the schema of an export.");
        return error_hint(err, "It has the arrays \"namespaces\" and \"tags\", and nothing else.");
    }
    TRY(read_each(importer, item_member(schema, S("namespaces")), read_namespace));
    return read_each(importer, item_member(schema, S("tags")), read_tag);
}

enum bq_status schema_read(struct importer *importer, const struct item *schema)
{
    if (!importer->is_first_pass || read_lists(importer, schema) == BQ_OK)
        return BQ_OK;
    return importer_locate(importer, schema->line, schema->key);
}
