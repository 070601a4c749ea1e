/* bulk.c: `buffquill update` and `delete`. */
#include "server/choices.h"
#include "server/cli/arguments.h"
#include "server/cli/client.h"
#include "server/cli/handlers.h"
#include "server/cli/show.h"
#include "server/cli/terminal.h"
#include "storage/value.h"

/* The tag's type says whether 1984 is a string. What is not of that type goes as a string, for the
 * server to refuse in its own words. */
static enum bq_status read_value(struct cli *cli, struct slice path, struct slice text,
                                 json_t **out)
{
    json_t *tag;
    struct call call = {"GET"};
    TRY(client_tag_path(cli, path, &call.path));
    TRY(client_call(cli, &call, &tag));
    if (json_is_true(json_object_get(tag, "many"))) {
        if (cli_parse_json(cli, text, "The value", out) == BQ_OK &&
            (json_is_array(*out) || json_is_object(*out)))
            return BQ_OK;
        error_set(&cli->err, BQ_INVALID_REQUEST, "%.*s holds a set, which is written in JSON.",
                  SHOWN(path));
        error_hint(&cli->err, "Replace it with '%.*s=[…]', or edit it with '%.*s={\"add\": […]}'.",
                   SHOWN(path), SHOWN(path));
        return BQ_INVALID_REQUEST;
    }
    enum value_type type = TYPE_STRING;
    type_from_name(member_text(tag, "type"), &type);
    enum json_form form = type_json_form(type);
    bool takes_string = form == FORM_STRING || form == FORM_INTEGER || form == FORM_QUANTITY;
    if (!takes_string && cli_parse_json(cli, text, "The value", out) == BQ_OK &&
        !json_is_null(*out))
        return BQ_OK;
    return cli_string(cli, text, "The value", out);
}

/* Takes TAG=VALUE, or a JSON object. */
static enum bq_status add_update(struct cli *cli, const char *text, json_t *patch)
{
    json_t *value, *key;
    struct slice path, spelling;
    if (*text == '{') {
        TRY(cli_parse_json(cli, slice_of(text), "The update", &value));
        return json_object_update(patch, value) == 0 ? BQ_OK : fail_no_memory(&cli->err);
    }
    if (!slice_split(slice_of(text), '=', &path, &spelling)) {
        error_set(&cli->err, BQ_INVALID_REQUEST, "\"%.*s\" is not of the form TAG=VALUE.",
                  SHOWN(path));
        return error_hint(&cli->err,
                          "Put quotes around the query, and around a value with spaces.");
    }
    TRY(cli_string(cli, path, "The tag", &key));
    if (json_object_get(patch, json_string_value(key)))
        return fail(&cli->err, BQ_INVALID_REQUEST, "%.*s is given twice.", SHOWN(path));
    TRY(read_value(cli, path, spelling, &value));
    return cli_set(cli, patch, json_string_value(key), json_incref(value));
}

static enum bq_status report(struct cli *cli, const json_t *reply, bool is_dry)
{
    intmax_t matched = member_number(reply, "matched"), changed = member_number(reply, "changed");
    if (!show_is_for_people(cli))
        TRY(show_json(cli, reply));
    else
        buffer_printf(&cli->out, "%jd object%s matched, %jd %s.\n", matched, plural(matched),
                      changed, is_dry ? "would change" : "changed");
    return is_dry || !changed ? BQ_OK : show_undo_command(cli, member_number(reply, "revision"));
}

static enum bq_status change_matches(struct cli *cli, const char *path)
{
    json_t *reply;
    struct call call = {"POST", path, .body = cli->fields};
    bool is_dry = json_is_true(json_object_get(cli->fields, "dry_run"));
    if (!is_dry && cli_may_ask(cli)) {
        TRY(cli_set(cli, cli->fields, "dry_run", json_true()));
        TRY(client_call(cli, &call, &reply));
        intmax_t matched = member_number(reply, "matched");
        if (!member_number(reply, "changed"))
            return report(cli, reply, false);
        TRY(cli_confirm(cli, "%jd object%s matched, %jd would change. Go ahead?", matched,
                        plural(matched), member_number(reply, "changed")));
        /* What was agreed to is that many objects, whatever was written in the meantime. */
        json_object_del(cli->fields, "dry_run");
        TRY(cli_set(cli, cli->fields, "expect", json_integer(matched)));
    }
    call.may_write = !is_dry;
    TRY(client_call(cli, &call, &reply));
    return report(cli, reply, is_dry);
}

static enum bq_status refuse_missing(struct cli *cli)
{
    error_set(&cli->err, BQ_INVALID_REQUEST, "The command %s needs %s.", cli->command->name,
              cli->command->operands);
    return error_hint(&cli->err, "For example: %.*s", (int)strcspn(cli->command->examples, "\n"),
                      cli->command->examples);
}

enum bq_status run_update(struct cli *cli)
{
    json_t *patch = json_object();
    const json_t *given = json_object_get(cli->options, "update");
    TRY(cli_set(cli, cli->fields, "update", patch));
    TRY(arguments_take_query(cli, "where"));
    if (!cli->query.data || (!given && !cli->operand_count))
        return refuse_missing(cli);
    for (size_t i = 0; i < json_array_size(given); i++)
        TRY(add_update(cli, json_string_value(json_array_get(given, i)), patch));
    for (size_t i = 0; i < cli->operand_count; i++)
        TRY(add_update(cli, cli->operands[i], patch));
    return change_matches(cli, "/v1/update");
}

enum bq_status run_delete(struct cli *cli)
{
    json_t *paths = json_object_get(cli->fields, "delete"), *string;
    if (!paths)
        TRY(cli_set(cli, cli->fields, "delete", paths = json_array()));
    TRY(arguments_take_query(cli, "where"));
    for (size_t i = 0; i < cli->operand_count; i++) {
        for (struct slice rest = slice_of(cli->operands[i]), path; choices_next(&rest, &path);) {
            TRY(cli_string(cli, path, "The tag", &string));
            if (json_array_append(paths, string) != 0)
                return fail_no_memory(&cli->err);
        }
    }
    if (!cli->query.data || !json_array_size(paths))
        return refuse_missing(cli);
    return change_matches(cli, "/v1/delete");
}
