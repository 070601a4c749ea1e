/* url.h: the paths and parameters of requests. */
#pragma once
#include "clients/cli/core/cli.h"

/* Fills each {} of the pattern with the next name, percent-encoded. */
enum bq_status url_path(struct cli *cli, const char *pattern, const struct slice *names,
                        size_t count, const char **out);

/* The URL of the tag `namespace/name`, and that of an object's value of it. */
enum bq_status url_tag_path(struct cli *cli, struct slice tag, const char **out);
enum bq_status url_value_path(struct cli *cli, struct slice id, struct slice tag, const char **out);

/* Appends the object's members as ?a=1&b=2. It may be NULL. */
void url_add_parameters(struct buffer *url, json_t *parameters);
