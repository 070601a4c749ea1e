#include "clients/cli/output/page.h"

#include "clients/cli/core/terminal.h"
#include "clients/cli/output/columns.h"
#include "clients/cli/output/show.h"

/* `noun` is what one row is called. */
static enum bq_status print_rows(struct cli *cli, const json_t *reply, json_t *rows,
                                 json_t *columns, const char *noun)
{
    struct table table = {columns, rows, .shows_empty = true,
                          .computed = json_object_get(cli->fields, "compute")};
    TRY(show_table(cli, reply, &table));

    intmax_t shown = (intmax_t)json_array_size(rows), count = member_number(reply, "count");
    if (count > shown && shown)
        TRY(cli_note(cli, "%jd of %jd %ss", shown, count, noun));
    else if (count > shown)
        buffer_printf(&cli->out, "%jd %s%s\n", count, noun, plural(count));
    else
        TRY(cli_note(cli, "%jd %s%s", shown, noun, plural(shown)));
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

static enum bq_status print_plan(struct cli *cli, const json_t *reply)
{
    json_t *steps = json_array();
    TRY(cli_keep(cli, steps));
    TRY(flatten_plan(cli, json_object_get(reply, "plan"), 0, steps));
    return print_part(cli, steps, "step,condition,index,estimated_rows,actual_rows,time_ms");
}

enum bq_status page_print_objects(struct cli *cli, const json_t *reply)
{
    json_t *objects = json_object_get(reply, "objects"), *columns;
    TRY(columns_of_objects(cli, objects, &columns));
    TRY(print_rows(cli, reply, objects, columns, "object"));
    TRY(print_facets(cli, json_object_get(reply, "facets")));
    return print_plan(cli, reply);
}

enum bq_status page_print_groups(struct cli *cli, const json_t *reply)
{
    json_t *columns;
    TRY(columns_of_groups(cli, &columns));
    TRY(print_rows(cli, reply, json_object_get(reply, "groups"), columns, "group"));
    return print_plan(cli, reply);
}
