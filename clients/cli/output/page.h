/* page.h: prints a JSON reply of /v1/select for people: its objects, count, facets and plan. */
#pragma once
#include "clients/cli/core/cli.h"

enum bq_status page_print(struct cli *cli, const json_t *reply);

/* The id, and then the objects' tags in the order of --select. One that it names has a column even
 * if it is empty. */
enum bq_status page_columns(struct cli *cli, const json_t *objects, json_t **out);
