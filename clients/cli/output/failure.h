/* failure.h: prints the error that ended a run, whether it is the server's or our own. */
#pragma once
#include "clients/cli/core/cli.h"

/* Prints `cli->err`, with its place in the query underlined, and returns the exit status. */
enum exit_status failure_report(const struct cli *cli);
