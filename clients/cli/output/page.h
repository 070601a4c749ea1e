/* page.h: prints a JSON page for people: its rows, count, facets and plan. */
#pragma once
#include "clients/cli/core/cli.h"

/* For a reply of /v1/select, and for one of /v1/aggregate. */
enum bq_status page_print_objects(struct cli *cli, const json_t *reply);
enum bq_status page_print_groups(struct cli *cli, const json_t *reply);
