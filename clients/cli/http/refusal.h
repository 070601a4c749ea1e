/* refusal.h: turns an error of the server's into one of ours. */
#pragma once
#include "clients/cli/http/endpoint.h"

/* Sets the error and the exit status from a reply that is no success. `location` is its header of
 * that name, or NULL. Pass an empty body if it was not buffquill that answered. */
enum bq_status refusal_read(struct cli *cli, const struct endpoint *endpoint, long http_status,
                            const char *location, struct slice body);

/* The same for an error that has been parsed, and lasts for the run. */
enum bq_status refusal_from_problem(struct cli *cli, long http_status, const json_t *problem);
