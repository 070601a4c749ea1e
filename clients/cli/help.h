/* help.h: the texts of --help, and those that the man page shares with them. */
#pragma once
#include "clients/cli/core/cli.h"

#define PROGRAM_SUMMARY "A store of tagged objects that answers BFQL over HTTP"
#define CONNECTION_RULES                                                                        \
    "The commands that talk to a server take its address and your token from --url and "        \
    "--token, else from BUFFQUILL_URL and BUFFQUILL_TOKEN, else from the config file. Failing " \
    "those they try http://127.0.0.1:8420 and ./data/admin.token, which is sent to no other "   \
    "machine."

void help_program(struct buffer *out);
void help_group(struct buffer *out, const struct command *first);
enum bq_status help_command(struct cli *cli);
