/* arguments.h: reads the command line by the table of commands. */
#pragma once
#include "clients/cli/core/cli.h"

enum wish { WISH_RUN, WISH_HELP, WISH_GROUP_HELP, WISH_VERSION };

/* Fills in the command, its operands and its flags. `words` ends with NULL. There is no command
 * if the help that is wished for is the program's. */
enum bq_status arguments_read(struct cli *cli, char *const *words, enum wish *wish);

/* Fails, saying which operands the command needs. */
enum bq_status arguments_refuse_missing(struct cli *cli);

/* For a command with several forms: fails if a flag that goes to the server is not among the
 * `fields`, separated by commas. `user` names the form, at the start of the message. */
enum bq_status arguments_allow(struct cli *cli, const char *fields, const char *user);
