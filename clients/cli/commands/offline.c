/* offline.c: the commands that open the store themselves. */
#include "clients/cli/commands/handlers.h"
#include "server/commands/recovery.h"
#include "server/commands/serve.h"
#include "server/config/settings.h"

enum bq_status run_serve(struct cli *cli)
{
    return serve_command(cli->operands, &cli->err);
}

static enum bq_status find_data(struct cli *cli, const char **out)
{
    struct settings settings = {.config = cli_option(cli, "config"),
                                .data = cli_option(cli, "data")};
    TRY(settings_complete(&settings, &cli->arena, &cli->err));
    *out = settings.data;
    return BQ_OK;
}

enum bq_status run_check(struct cli *cli)
{
    const char *data;
    TRY(find_data(cli, &data));
    return check_command(data, cli_switch(cli, "repair"), &cli->err);
}

enum bq_status run_restore(struct cli *cli)
{
    const char *data;
    TRY(find_data(cli, &data));
    return restore_command(cli->operands[0], data, &cli->err);
}

enum bq_status run_reset_token(struct cli *cli)
{
    struct settings settings;
    TRY(settings_load(&settings, cli->operands, &cli->arena, &cli->err));
    return reset_token_command(&settings, &cli->err);
}
