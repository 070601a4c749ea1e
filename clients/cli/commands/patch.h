/* patch.h: values to write, as a command line spells them. */
#pragma once
#include "clients/cli/core/cli.h"

/* Adds TAG=VALUE, or the members of a JSON object. It asks the server for the tag's type. */
enum bq_status patch_add(struct cli *cli, const char *text, json_t *patch);
