/* arguments.h: reads the command line by the table of commands. */
#pragma once
#include "clients/cli/core/cli.h"

enum action { ACTION_RUN, ACTION_HELP, ACTION_GROUP_HELP, ACTION_VERSION };

/* Fills in the command, its operands and its flags. `words` ends with NULL. There is no command
 * if the help that is wished for is the program's. */
enum bq_status arguments_read(struct cli *cli, char *const *words, enum action *action);
