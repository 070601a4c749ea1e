/* arguments.h: reads the command line by the table of commands. */
#pragma once
#include "clients/cli/core/cli.h"

enum action { ACTION_RUN, ACTION_HELP, ACTION_GROUP_HELP, ACTION_VERSION };

/* Fills in the command, its operands and its flags. `words` ends with NULL. `cli->command` stays
 * NULL for --version, and for the help of the whole program. */
enum bq_status arguments_read(struct cli *cli, char *const *words, enum action *action);
