/* query_text.h: finds the query on the command line, and makes it a field of the request. A `-` is
 * read from the standard input. Errors then point into that text. */
#pragma once
#include "clients/cli/core/cli.h"

/* From --where or --query, if either is given. */
enum bq_status query_text_from_flag(struct cli *cli, const char *field);

/* Failing those, from the first operand, which it takes off the list. */
enum bq_status query_text_take(struct cli *cli, const char *field);
