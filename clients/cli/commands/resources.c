/* resources.c: the commands for users, tokens, namespaces, tags, webhooks, and `objects show`. */
#include "clients/cli/commands/handlers.h"
#include "clients/cli/commands/query_text.h"
#include "clients/cli/core/terminal.h"
#include "clients/cli/http/client.h"
#include "clients/cli/output/columns.h"
#include "clients/cli/output/show.h"

static bool is_in_group(const struct cli *cli, struct slice group)
{
    return slice_equal(command_word(cli->command), group);
}

/* A token's URL starts with its user: the operand after the others, or else the caller. */
static enum bq_status find_token_path(struct cli *cli, const char **out)
{
    size_t others = cli->command->min_operands;
    struct slice names[2] = {{0}, others ? slice_of(cli->operands[0]) : S("")};
    json_t *me;
    if (cli->operand_count > others) {
        names[0] = slice_of(cli->operands[others]);
    } else {
        TRY(client_call(cli, &(struct call){"GET", "/v1/me"}, &me));
        names[0] = member_text(me, "name");
    }
    return url_path(cli, cli->command->path, names, COUNT_OF(names), out);
}

static enum bq_status find_path(struct cli *cli, const char **out)
{
    struct slice name = cli->operand_count ? slice_of(cli->operands[0]) : S("");
    if (is_in_group(cli, S("tokens")))
        return find_token_path(cli, out);
    if (is_in_group(cli, S("tags")) && cli->operand_count)
        return url_tag_path(cli, name, out);
    return url_path(cli, cli->command->path, &name, 1, out);
}

static enum bq_status request(struct cli *cli, json_t **reply)
{
    const char *method = cli->command->method;
    struct call call = {method, .may_write = strcmp(method, "GET") != 0};
    if (call.may_write && strcmp(method, "DELETE") != 0)
        call.body = cli->fields;
    else
        call.parameters = cli->fields;
    TRY(find_path(cli, &call.path));
    return client_call(cli, &call, reply);
}

/* A table has no room for what is nested, so a webhook's state joins its other members. */
static enum bq_status flatten_state(struct cli *cli, json_t *rows)
{
    size_t index;
    json_t *row;
    json_array_foreach (rows, index, row) {
        json_t *state = json_object_get(row, "state");
        if (state && json_object_update(row, state) != 0)
            return fail_no_memory(&cli->err);
    }
    return BQ_OK;
}

enum bq_status run_list(struct cli *cli)
{
    json_t *reply;
    struct table table = {0};
    struct slice group = command_word(cli->command);
    TRY(request(cli, &reply));
    TRY(show_columns(cli, cli->command->columns, &table.columns));
    table.rows = json_object_getn(reply, group.data, group.size);
    if (show_is_for_people(cli) && !json_array_size(table.rows))
        return cli_note(cli, "There are no %.*s.", SLICE_ARGS(group));
    if (show_is_for_people(cli))
        TRY(flatten_state(cli, table.rows));
    TRY(show_table(cli, reply, &table));
    return show_format(cli) == SHOW_JSON ? BQ_OK : show_next(cli, member_text(reply, "next"));
}

enum bq_status run_item(struct cli *cli)
{
    json_t *reply;
    struct table table = {0};
    TRY(request(cli, &reply));
    if (!show_is_for_people(cli))
        return show_json(cli, reply);
    TRY(show_warnings(cli, reply));
    json_object_del(reply, "warnings");
    TRY(cli_keep(cli, table.rows = json_pack("[O]", reply)));
    TRY(flatten_state(cli, table.rows));
    table.shows_empty = !cli->command->columns;
    TRY(cli->command->columns ? show_columns(cli, cli->command->columns, &table.columns)
                              : columns_of_objects(cli, table.rows, &table.columns));
    return table_print_records(cli, &table);
}

/* The receiver's URL is an operand, since --url names the server. It is required even when changing
 * a webhook: otherwise someone who gave it as --url by mistake would send their token to the
 * receiver. */
enum bq_status run_webhook_put(struct cli *cli)
{
    json_t *url;
    TRY(cli_string(cli, slice_of(cli->operands[1]), "The URL", &url));
    TRY(cli_set(cli, cli->fields, "url", json_incref(url)));
    TRY(query_text_from_flag(cli, "where"));
    return run_item(cli);
}

/* Asks before removing what cannot simply be made again: a user's rights and tokens, or a tag's
 * values. */
static enum bq_status ask_before_removing(struct cli *cli)
{
    if (is_in_group(cli, S("users")))
        return cli_confirm(cli, "Delete the user %s, with their tokens and rights?",
                           cli->operands[0]);
    if (!json_is_true(json_object_get(cli->fields, "force")))
        return BQ_OK;
    json_t *tag;
    struct call call = {"GET"};
    TRY(find_path(cli, &call.path));
    TRY(client_call(cli, &call, &tag));
    intmax_t count = member_number(tag, "count");
    return cli_confirm(cli, "Delete %s, and its values on %jd object%s?", cli->operands[0], count,
                       plural(count));
}

enum bq_status run_remove(struct cli *cli)
{
    json_t *reply;
    if (cli_may_ask(cli))
        TRY(ask_before_removing(cli));
    TRY(request(cli, &reply));
    if (!show_is_for_people(cli))
        return show_json(cli, reply);
    buffer_add(&cli->out, is_in_group(cli, S("tokens")) ? S("Revoked token ") : S("Deleted "));
    terminal_add_text(&cli->out, slice_of(cli->operands[0]));
    buffer_add(&cli->out, S(".\n"));
    return BQ_OK;
}

/* The token alone, even in a pipe, so that TOKEN=$(buffquill tokens create) works. */
enum bq_status run_token_create(struct cli *cli)
{
    json_t *reply;
    TRY(request(cli, &reply));
    if (cli_option(cli, "format") && !show_is_for_people(cli))
        return show_json(cli, reply);
    terminal_add_text(&cli->out, member_text(reply, "token"));
    buffer_add_char(&cli->out, '\n');
    if (!show_is_for_people(cli))
        return BQ_OK;
    return cli_note(cli, "This is token %.*s. Copy it now: it cannot be shown again.",
                    SLICE_ARGS(member_text(reply, "id")));
}
