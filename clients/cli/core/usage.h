/* usage.h: refuses a command line that does not fit its command. The parser does most of that, but
 * a command with several forms has to check for itself. */
#pragma once
#include "clients/cli/core/cli.h"

/* Adds the hint to run --help to the error that has just been set, and returns its status. */
enum bq_status usage_point_to_help(struct cli *cli);

/* Fails, saying which operands the command needs. */
enum bq_status usage_refuse_missing(struct cli *cli);

/* Fails if a flag that goes to the server is not among `fields`, which has commas between its
 * names. `form` names the form of the command, and starts the message. */
enum bq_status usage_allow_only(struct cli *cli, const char *fields, const char *form);
