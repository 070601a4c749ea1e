#include "clients/cli/output/page.h"

#include <stdlib.h>

#include "clients/cli/core/terminal.h"
#include "clients/cli/output/show.h"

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

/* The object `ordered` drops repeats and keeps the order. */
enum bq_status page_columns(struct cli *cli, const json_t *objects, json_t **out)
{
    const char **keys;
    const json_t *patterns = json_object_get(cli->fields, "select");
    json_t *ordered = json_object(), *unused;
    TRY(cli_keep(cli, ordered));
    TRY(gather_keys(cli, objects, &keys));
    TRY(cli_set(cli, ordered, "id", json_null()));
    for (size_t i = 0; i <= json_array_size(patterns); i++) {
        const json_t *pattern = json_array_get(patterns, i);
        struct slice prefix, rest;
        if (!slice_split(pattern ? text_of(pattern) : S("*"), '*', &prefix, &rest))
            TRY(cli_set(cli, ordered, prefix.data, json_null()));
        else
            for (const char **key = keys; *key; key++)
                if (slice_starts_with(slice_of(*key), prefix))
                    TRY(cli_set(cli, ordered, *key, json_null()));
    }
    const char *key;
    TRY(cli_keep(cli, *out = json_array()));
    json_object_foreach (ordered, key, unused) {
        if (json_array_append_new(*out, json_string(key)) != 0)
            return fail_no_memory(&cli->err);
    }
    return BQ_OK;
}

static enum bq_status print_objects(struct cli *cli, const json_t *reply)
{
    struct table table = {.rows = json_object_get(reply, "objects"), .shows_empty = true};
    TRY(page_columns(cli, table.rows, &table.columns));
    TRY(show_table(cli, reply, &table));

    intmax_t shown = (intmax_t)json_array_size(table.rows), count = member_number(reply, "count");
    if (count > shown && shown)
        TRY(cli_note(cli, "%jd of %jd objects", shown, count));
    else if (count > shown)
        buffer_printf(&cli->out, "%jd object%s\n", count, plural(count));
    else
        TRY(cli_note(cli, "%jd object%s", shown, plural(shown)));
    return show_next(cli, member_text(reply, "next"));
}

static enum bq_status print_part(struct cli *cli, json_t *rows, const char *keys)
{
    struct table table = {.rows = rows, .shows_empty = true};
    TRY(show_columns(cli, keys, &table.columns));
    buffer_add(&cli->out, json_array_size(rows) ? S("\n") : S(""));
    return table_print(cli, &table);
}

static enum bq_status print_facets(struct cli *cli, json_t *facets)
{
    const char *path;
    json_t *facet;
    json_object_foreach (facets, path, facet) {
        intmax_t count = member_number(facet, "count");
        buffer_add_char(&cli->out, '\n');
        terminal_add_text(&cli->out, slice_of(path));
        buffer_printf(&cli->out, " is on %jd object%s\n", count, plural(count));
        TRY(print_part(cli, json_object_get(facet, "values"), "value,count"));
        TRY(print_part(cli, json_object_get(facet, "histogram"), "from,to,count"));
    }
    return BQ_OK;
}

/* Makes one list of the tree of steps, with each name indented by its depth. */
static enum bq_status flatten_plan(struct cli *cli, const json_t *steps, int depth, json_t *rows)
{
    size_t index;
    json_t *step;
    json_array_foreach (steps, index, step) {
        TRY(cli_set(cli, step, "step",
                    json_sprintf("%*s%.*s", 2 * depth, "", SLICE_ARGS(member_text(step, "step")))));
        if (json_array_append(rows, step) != 0)
            return fail_no_memory(&cli->err);
        TRY(flatten_plan(cli, json_object_get(step, "steps"), depth + 1, rows));
    }
    return BQ_OK;
}

enum bq_status page_print(struct cli *cli, const json_t *reply)
{
    json_t *steps = json_array();
    TRY(cli_keep(cli, steps));
    TRY(print_objects(cli, reply));
    TRY(print_facets(cli, json_object_get(reply, "facets")));
    TRY(flatten_plan(cli, json_object_get(reply, "plan"), 0, steps));
    return print_part(cli, steps, "step,condition,index,estimated_rows,actual_rows,time_ms");
}
