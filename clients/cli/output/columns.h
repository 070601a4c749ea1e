/* columns.h: chooses the columns of a table of objects or groups, from the request's fields. */
#pragma once
#include "clients/cli/core/cli.h"

/* The id, the tags in the order of --select, and then the fields of --compute and --expand. One
 * that a flag names has a column even if it is empty.
 *
 * A cell cannot hold an object, so this also flattens `objects`. An expanded link goes back to its
 * ids, and each field of its targets gets a column that is named as BFQL would reach it:
 * `author/name of book/author`. */
enum bq_status columns_of_objects(struct cli *cli, json_t *objects, json_t **out);

/* The names of --group-by, and then those of --compute. */
enum bq_status columns_of_groups(struct cli *cli, json_t **out);
