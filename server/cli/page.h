/* page.h: prints a JSON reply of /v1/select for people: its objects, count, facets and plan. */
#pragma once
#include "server/cli/cli.h"

enum bq_status page_print(struct cli *cli, const json_t *reply);
