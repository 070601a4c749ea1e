/* query.c: `buffquill query`, in each of the languages, and `buffquill aggregate`. */
#include "clients/cli/commands/handlers.h"
#include "clients/cli/commands/query_text.h"
#include "clients/cli/core/terminal.h"
#include "clients/cli/core/usage.h"
#include "clients/cli/http/client.h"
#include "clients/cli/output/page.h"
#include "clients/cli/output/show.h"
#include "server/api/routes/query_fields.h"

static enum bq_status post(struct cli *cli, const char *path, json_t **reply)
{
    return client_call(cli, &(struct call){"POST", path, .body = cli->fields}, reply);
}

static enum bq_status stream(struct cli *cli, const char *path)
{
    struct call call = {"POST", path, .body = cli->fields};
    TRY(destination_open(cli, "-", 0, &call.destination));
    TRY(client_call(cli, &call, NULL));
    return destination_finish(call.destination);
}

static struct slice header(const struct cli *cli, const char *name)
{
    const char *value = client_header(cli, name);
    return value ? slice_of(value) : S("");
}

/* A route that answers with rows, as a page of JSON or as a stream. */
struct row_route {
    const char *path;
    const char *counted; /* What its `count` is the number of. */
    enum bq_status (*print_page)(struct cli *cli, const json_t *reply);
};

static enum bq_status stream_rows(struct cli *cli, const struct row_route *route,
                                  const char *format)
{
    TRY(cli_set(cli, cli->fields, "format", json_string(format)));
    TRY(stream(cli, route->path));
    struct slice count = header(cli, "buffquill-count");
    struct slice warnings = header(cli, "buffquill-warnings");
    if (count.size)
        TRY(cli_note(cli, "%s: %.*s", route->counted, SLICE_ARGS(count)));
    TRY(show_next(cli, header(cli, "buffquill-next")));
    if (!warnings.size || slice_equal(warnings, S("0")))
        return BQ_OK;

    /* A streamed reply has only the number of warnings. Ask again for an empty page to get their
     * texts. */
    json_t *reply;
    json_object_del(cli->fields, "format");
    json_object_del(cli->fields, "count");
    TRY(cli_set(cli, cli->fields, "limit", json_integer(0)));
    TRY(post(cli, route->path, &reply));
    return show_warnings(cli, reply);
}

static enum bq_status ask_for_rows(struct cli *cli, const struct row_route *route)
{
    enum show_format format = show_format(cli);
    bool wants_more_than_rows = json_is_true(json_object_get(cli->fields, "count")) ||
                                json_is_true(json_object_get(cli->fields, "explain")) ||
                                json_object_get(cli->fields, "facets");
    if (format == SHOW_NDJSON && wants_more_than_rows && !cli_option(cli, "format"))
        format = SHOW_JSON;
    if (format == SHOW_NDJSON || format == SHOW_CSV)
        return stream_rows(cli, route, format == SHOW_CSV ? "csv" : "ndjson");

    json_t *reply;
    TRY(post(cli, route->path, &reply));
    TRY(format == SHOW_JSON ? show_json(cli, reply) : route->print_page(cli, reply));
    return show_warnings(cli, reply);
}

static enum bq_status ask_quads(struct cli *cli)
{
    if (cli_option(cli, "format"))
        return fail(&cli->err, BQ_INVALID_REQUEST, "Quads are printed as N-Quads, in no --format.");
    return stream(cli, "/v1/quads");
}

/* Each item makes a row. If `width` is not 0, each is an array of that many cells. */
static enum bq_status print_items(struct cli *cli, const json_t *reply, json_t *items,
                                  json_t *columns, size_t width)
{
    struct table table = {columns, items, .shows_empty = true};
    if (!show_is_for_people(cli))
        return show_table(cli, reply, &table);

    size_t index;
    json_t *item, *row;
    TRY(cli_keep(cli, table.rows = json_array()));
    json_array_foreach (items, index, item) {
        if (json_array_append_new(table.rows, row = json_object()) != 0)
            return fail_no_memory(&cli->err);
        for (size_t i = 0; i < json_array_size(columns); i++)
            TRY(cli_set(cli, row, json_string_value(json_array_get(columns, i)),
                        json_incref(width ? json_array_get(item, i) : item)));
    }
    TRY(show_table(cli, reply, &table));
    return cli_note(cli, "%zu result%s", index, plural((int64_t)index));
}

static enum bq_status ask_paths(struct cli *cli)
{
    json_t *reply, *columns;
    TRY(post(cli, "/v1/paths", &reply));
    TRY(show_columns(cli, "source,target", &columns));
    return print_items(cli, reply, json_object_get(reply, "relations"), columns, 2);
}

/* The size of the items, if all are arrays of one size, as `distribute` makes them. Else 0. */
static size_t shared_width(const json_t *items)
{
    size_t width = json_array_size(json_array_get(items, 0));
    for (size_t i = 1; i < json_array_size(items); i++)
        if (json_array_size(json_array_get(items, i)) != width)
            return 0;
    return width;
}

static enum bq_status ask_versa(struct cli *cli)
{
    json_t *reply, *columns;
    TRY(post(cli, "/v1/versa", &reply));
    json_t *items = json_object_get(reply, "result");
    if (!json_is_array(items))
        TRY(cli_keep(cli, items = json_pack("[O]", items ? items : json_null())));
    size_t width = shared_width(items);
    TRY(show_columns(cli, width ? "" : "result", &columns));
    for (size_t i = 0; i < width; i++)
        if (json_array_append_new(columns, json_sprintf("%zu", i)) != 0)
            return fail_no_memory(&cli->err);
    return print_items(cli, reply, items, columns, width);
}

static const struct graph_language {
    const char *name, *title, *fields;
    enum bq_status (*ask)(struct cli *cli);
} graph_languages[] = {
    {"quads", "A quad filter", GRAPH_QUERY_FIELDS ",limit", ask_quads},
    {"paths", "A path selector", GRAPH_QUERY_FIELDS ",via,direction", ask_paths},
    {"versa", "A Versa query", GRAPH_QUERY_FIELDS ",variables", ask_versa},
};

static enum bq_status ask_graph(struct cli *cli, const struct graph_language *language)
{
    json_object_del(cli->fields, "lang");
    if (usage_allow_only(cli, language->fields, language->title) != BQ_OK) {
        if (language->ask == ask_versa && json_object_get(cli->fields, "params"))
            error_hint(&cli->err, "Give its variables with --variables.");
        return cli->err.status;
    }
    if (show_format(cli) == SHOW_CSV)
        return fail(&cli->err, BQ_INVALID_REQUEST, "--format csv is for BFQL and TableQL.");
    TRY(query_text_take(cli, "query"));
    if (!cli->query.data)
        return fail(&cli->err, BQ_INVALID_REQUEST, "--lang %s needs a query.", language->name);
    return language->ask(cli);
}

enum bq_status run_query(struct cli *cli)
{
    for (size_t i = 0; i < COUNT_OF(graph_languages); i++)
        if (slice_equal(member_text(cli->fields, "lang"), slice_of(graph_languages[i].name)))
            return ask_graph(cli, &graph_languages[i]);
    if (usage_allow_only(cli, SELECT_FIELDS ",min_revision", "A query for objects") != BQ_OK)
        return error_hint(&cli->err, "That is for a graph language, which --lang chooses.");
    TRY(query_text_take(cli, "where"));
    return ask_for_rows(cli, &(struct row_route){"/v1/select", "Matches", page_print_objects});
}

enum bq_status run_aggregate(struct cli *cli)
{
    if (!json_object_get(cli->fields, "compute"))
        TRY(cli_set(cli, cli->fields, "compute", json_pack("{ss}", "count", "count(*)")));
    TRY(query_text_take(cli, "where"));
    return ask_for_rows(cli, &(struct row_route){"/v1/aggregate", "Groups", page_print_groups});
}
