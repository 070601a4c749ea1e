/* bulk.c: `buffquill update` and `delete`. */
#include "base/choices.h"
#include "clients/cli/commands/handlers.h"
#include "clients/cli/commands/patch.h"
#include "clients/cli/commands/query_text.h"
#include "clients/cli/core/terminal.h"
#include "clients/cli/core/usage.h"
#include "clients/cli/http/client.h"
#include "clients/cli/output/show.h"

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
        /* The user agreed to this number of objects, so the request must hold to it even if others
         * have written since the dry run. */
        json_object_del(cli->fields, "dry_run");
        TRY(cli_set(cli, cli->fields, "expect", json_integer(matched)));
    }
    call.may_write = !is_dry;
    TRY(client_call(cli, &call, &reply));
    return report(cli, reply, is_dry);
}

enum bq_status run_update(struct cli *cli)
{
    json_t *patch = json_object();
    const json_t *given = json_object_get(cli->options, "update");
    TRY(cli_set(cli, cli->fields, "update", patch));
    TRY(query_text_take(cli, "where"));
    if (!cli->query.data || (!given && !cli->operand_count))
        return usage_refuse_missing(cli);
    for (size_t i = 0; i < json_array_size(given); i++)
        TRY(patch_add(cli, json_string_value(json_array_get(given, i)), patch));
    for (size_t i = 0; i < cli->operand_count; i++)
        TRY(patch_add(cli, cli->operands[i], patch));
    return change_matches(cli, "/v1/update");
}

enum bq_status run_delete(struct cli *cli)
{
    json_t *paths = json_object_get(cli->fields, "delete"), *string;
    if (!paths)
        TRY(cli_set(cli, cli->fields, "delete", paths = json_array()));
    TRY(query_text_take(cli, "where"));
    for (size_t i = 0; i < cli->operand_count; i++) {
        for (struct slice rest = slice_of(cli->operands[i]), path; choices_next(&rest, &path);) {
            TRY(cli_string(cli, path, "The tag", &string));
            if (json_array_append(paths, string) != 0)
                return fail_no_memory(&cli->err);
        }
    }
    if (!cli->query.data || !json_array_size(paths))
        return usage_refuse_missing(cli);
    return change_matches(cli, "/v1/delete");
}
