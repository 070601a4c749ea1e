/* Here a JSON object whose values are unused serves as a list of names, since it drops repeats and
 * keeps the order. */
#include "clients/cli/output/columns.h"

#include <stdlib.h>

#include "clients/cli/core/json.h"

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* Every key of any object, sorted, with NULL after the last. */
static enum bq_status gather_keys(struct cli *cli, const json_t *objects, const char ***out)
{
    json_t *seen = json_object(), *object, *value;
    TRY(cli_keep(cli, seen));
    size_t index, count = 0;
    const char *key;
    json_array_foreach (objects, index, object) {
        if (json_object_update(seen, object) != 0)
            return fail_no_memory(&cli->err);
    }
    if (!(*out = arena_array(&cli->arena, json_object_size(seen) + 1, sizeof **out)))
        return fail_no_memory(&cli->err);
    json_object_foreach (seen, key, value) {
        (*out)[count++] = key;
    }
    qsort(*out, count, sizeof **out, compare_names);
    return BQ_OK;
}

static enum bq_status add_names(struct cli *cli, json_t *names, json_t *more)
{
    return !more || json_object_update(names, more) == 0 ? BQ_OK : fail_no_memory(&cli->err);
}

static enum bq_status list_names(struct cli *cli, json_t *names, json_t **out)
{
    const char *name;
    json_t *unused;
    TRY(cli_keep(cli, *out = json_array()));
    json_object_foreach (names, name, unused) {
        if (json_array_append_new(*out, json_string(name)) != 0)
            return fail_no_memory(&cli->err);
    }
    return BQ_OK;
}

/* Adds the tag that an item of `select` names, or those among `keys` that its wildcard covers. */
static enum bq_status add_selected(struct cli *cli, json_t *names, struct slice pattern,
                                   const char **keys)
{
    struct slice start, end;
    if (!slice_split(pattern, '*', &start, &end))
        return cli_set(cli, names, pattern.data, json_null());
    for (; *keys; keys++) {
        struct slice key = slice_of(*keys);
        if (strchr(*keys, '/') && slice_starts_with(key, start) && key.size >= end.size &&
            slice_equal(slice_after(key, key.size - end.size), end))
            TRY(cli_set(cli, names, *keys, json_null()));
    }
    return BQ_OK;
}

/* The names of the objects' own fields. `asked` is the request, or an item of its `expand`. */
static enum bq_status name_fields(struct cli *cli, const json_t *asked, const json_t *objects,
                                  json_t **out)
{
    const char **keys;
    const json_t *patterns = json_object_get(asked, "select");
    TRY(cli_keep(cli, *out = json_pack("{sn}", "id")));
    TRY(gather_keys(cli, objects, &keys));
    for (size_t i = 0; i < json_array_size(patterns); i++)
        TRY(add_selected(cli, *out, text_of(json_array_get(patterns, i)), keys));
    if (!patterns)
        TRY(add_selected(cli, *out, S("*"), keys));
    TRY(add_names(cli, *out, json_object_get(asked, "compute")));
    TRY(add_names(cli, *out, json_object_get(asked, "expand")));
    for (; *keys; keys++)
        TRY(cli_set(cli, *out, *keys, json_null()));
    return BQ_OK;
}

/* Every object that any of `objects` has in the expanded field `link`. */
static enum bq_status gather_targets(struct cli *cli, const json_t *objects, const char *link,
                                     json_t **out)
{
    TRY(cli_keep(cli, *out = json_array()));
    for (size_t i = 0; i < json_array_size(objects); i++) {
        json_t *linked = json_object_get(json_array_get(objects, i), link);
        if (linked &&
            (json_is_array(linked) ? json_array_extend : json_array_append)(*out, linked) != 0)
            return fail_no_memory(&cli->err);
    }
    return BQ_OK;
}

/* Sets the object's `column` to the `field` of what it has in `link`. A list gives a list, with a
 * dash for each target that lacks the field, so that the lists of one row stay in step. */
static enum bq_status lift_field(struct cli *cli, json_t *object, const char *link,
                                 const char *field, const char *column)
{
    json_t *linked = json_object_get(object, link);
    if (!json_is_array(linked)) {
        json_t *value = json_object_get(linked, field);
        return value ? cli_set(cli, object, column, json_incref(value)) : BQ_OK;
    }
    json_t *values = json_array();
    TRY(cli_keep(cli, values));
    bool has_any = false;
    for (size_t i = 0; i < json_array_size(linked); i++) {
        json_t *value = json_object_get(json_array_get(linked, i), field);
        has_any |= value != NULL;
        if (json_array_append_new(values, value ? json_incref(value) : json_string("-")) != 0)
            return fail_no_memory(&cli->err);
    }
    return has_any || !json_array_size(values) ? cli_set(cli, object, column, json_incref(values))
                                               : BQ_OK;
}

/* Gives each of the targets' `fields` a column in `objects`, and adds its name to `names`. */
static enum bq_status lift_fields(struct cli *cli, json_t *objects, const char *link,
                                  json_t *fields, json_t *names)
{
    const char *field;
    json_t *unused, *column;
    json_object_foreach (fields, field, unused) {
        if (strcmp(field, "id") == 0)
            continue;
        TRY(cli_keep(cli, column = json_sprintf("%s of %s", field, link)));
        TRY(cli_set(cli, names, json_string_value(column), json_null()));
        for (size_t i = 0; i < json_array_size(objects); i++)
            TRY(lift_field(cli, json_array_get(objects, i), link, field,
                           json_string_value(column)));
    }
    /* The ids go last, since they take the place of the targets. */
    for (size_t i = 0; i < json_array_size(objects); i++)
        TRY(lift_field(cli, json_array_get(objects, i), link, "id", link));
    return BQ_OK;
}

/* Flattens the objects, their targets first, and gives the names of all the columns. */
static enum bq_status flatten(struct cli *cli, const json_t *asked, json_t *objects, json_t **out)
{
    const char *name;
    json_t *own, *unused, *targets, *fields;
    TRY(name_fields(cli, asked, objects, &own));
    TRY(cli_keep(cli, *out = json_object()));
    json_object_foreach (own, name, unused) {
        TRY(cli_set(cli, *out, name, json_null()));
        const json_t *expansion = json_object_get(json_object_get(asked, "expand"), name);
        if (!expansion)
            continue;
        TRY(gather_targets(cli, objects, name, &targets));
        TRY(flatten(cli, expansion, targets, &fields));
        TRY(lift_fields(cli, objects, name, fields, *out));
    }
    return BQ_OK;
}

enum bq_status columns_of_objects(struct cli *cli, json_t *objects, json_t **out)
{
    json_t *names;
    TRY(flatten(cli, cli->fields, objects, &names));
    return list_names(cli, names, out);
}

enum bq_status columns_of_groups(struct cli *cli, json_t **out)
{
    json_t *names = json_object();
    TRY(cli_keep(cli, names));
    TRY(add_names(cli, names, json_object_get(cli->fields, "group_by")));
    TRY(add_names(cli, names, json_object_get(cli->fields, "compute")));
    return list_names(cli, names, out);
}
