/* command_table.h: every command of the program. Parsing, --help, the man page and bash completion
 * all read this one table. The commands of a group are next to each other in it. */
#pragma once
#include "clients/cli/core/cli.h"

extern const struct command commands[];
extern const size_t command_count;

/* Whether the command is the first in the table with its first word. The first command of a group
 * is the one that the group's name alone runs. */
bool command_starts_group(const struct command *command);

/* The two commands that print the table itself, in manual.c and completion.c. */
enum bq_status run_manual(struct cli *cli);
enum bq_status run_completion(struct cli *cli);
