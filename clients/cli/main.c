/* main.c: runs the command, and reports how it ended. */
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include "clients/cli/arguments.h"
#include "clients/cli/help.h"
#include "clients/cli/output/failure.h"

static enum bq_status run(struct cli *cli, char *const *words)
{
    enum action action;
    TRY(arguments_read(cli, words, &action));
    if (action == ACTION_VERSION)
        buffer_add(&cli->out, S("buffquill " BUFFQUILL_VERSION "\n"));
    else if (!cli->command)
        help_program(&cli->out);
    else if (action == ACTION_GROUP_HELP)
        help_group(&cli->out, cli->command);
    else
        TRY(action == ACTION_HELP ? help_command(cli) : cli->command->run(cli));
    return cli_flush(cli);
}

/* A standard stream that is closed would give its number to the next file, which would then get
 * what is printed; and libuv aborts on such a number. Using one still fails, as it should. */
static void hold_closed_streams(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0)
            (void)open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

int main(int count, char **arguments)
{
    /* A closed socket, and a file at its size limit, are then errors like any other. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
    hold_closed_streams();

    struct cli cli = {0};
    enum bq_status status = run(&cli, arguments + (count > 0));
    enum exit_status exit_status = status == BQ_OK ? EXIT_DONE : failure_report(&cli);
    arena_free(&cli.arena);
    buffer_free(&cli.out);
    return exit_status;
}
