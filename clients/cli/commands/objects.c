/* objects.c: `buffquill objects set` and `objects delete`. */
#include "clients/cli/commands/handlers.h"
#include "clients/cli/commands/patch.h"
#include "clients/cli/core/terminal.h"
#include "clients/cli/http/client.h"
#include "clients/cli/output/show.h"

static enum bq_status write_object(struct cli *cli, json_t *patch, json_t **reply)
{
    struct slice id = slice_of(cli->operands[0]);
    struct call call = {patch ? "PATCH" : "DELETE", .body = patch, .may_write = true};
    TRY(url_path(cli, "/v1/objects/{}", &id, 1, &call.path));
    return client_call(cli, &call, reply);
}

enum bq_status run_object_set(struct cli *cli)
{
    json_t *patch = json_object(), *reply;
    TRY(cli_keep(cli, patch));
    for (size_t i = 1; i < cli->operand_count; i++)
        TRY(patch_add(cli, cli->operands[i], patch));
    TRY(write_object(cli, patch, &reply));
    return show_stored(cli, reply);
}

enum bq_status run_object_delete(struct cli *cli)
{
    json_t *reply;
    TRY(write_object(cli, NULL, &reply));
    intmax_t removed = member_number(reply, "removed");
    if (show_is_for_people(cli))
        buffer_printf(&cli->out, "Removed %jd value%s.\n", removed, plural(removed));
    else
        TRY(show_json(cli, reply));
    return removed ? show_undo_command(cli, member_number(reply, "revision")) : BQ_OK;
}
