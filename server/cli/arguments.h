/* arguments.h: reads the command line by the table of commands. */
#pragma once
#include "server/cli/cli.h"

enum wish { WISH_RUN, WISH_HELP, WISH_GROUP_HELP, WISH_VERSION };

/* Fills in the command, its operands and its flags. `words` ends with NULL. There is no command
 * if the help that is wished for is the program's. */
enum bq_status arguments_read(struct cli *cli, char *const *words, enum wish *wish);

/* Sets the field from --where, --query or else the first operand, which it takes off the list. A
 * `-` is read from the standard input. Errors then point into that text. */
enum bq_status arguments_take_query(struct cli *cli, const char *field);
