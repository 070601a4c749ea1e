/* refusal.h: turns an error of the server's into one of ours, and reports either. */
#pragma once
#include "clients/cli/http/endpoint.h"

/* Sets the error and the exit status. The body is empty if it was not buffquill that answered. */
enum bq_status refusal_read(struct cli *cli, const struct endpoint *endpoint, long http_status,
                            struct slice body);

/* The same for an error that has been parsed, and lasts for the run. */
enum bq_status refusal_from_problem(struct cli *cli, long http_status, const json_t *problem);

/* Prints the error, with its place in the query underlined, and gives the exit status. */
enum exit_status refusal_report(const struct cli *cli);
