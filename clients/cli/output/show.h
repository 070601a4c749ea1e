/* show.h: prints the server's replies, in the format that was asked for. */
#pragma once
#include "clients/cli/core/json.h"
#include "clients/cli/output/table.h"

enum show_format { SHOW_TABLE, SHOW_RECORDS, SHOW_NDJSON, SHOW_JSON, SHOW_CSV };

/* That of --format; without it, a table on a terminal and NDJSON elsewhere. */
enum show_format show_format(const struct cli *cli);

static inline bool show_is_for_people(const struct cli *cli)
{
    enum show_format format = show_format(cli);
    return format == SHOW_TABLE || format == SHOW_RECORDS;
}

/* Prints one line of JSON. */
enum bq_status show_json(struct cli *cli, const json_t *json);

/* Prints the rows in any format but CSV; for SHOW_JSON, the whole reply that they came in. */
enum bq_status show_table(struct cli *cli, const json_t *reply, const struct table *table);

/* Makes a table's columns from their keys, separated by commas. */
enum bq_status show_columns(struct cli *cli, const char *keys, json_t **out);

/* Notes the cursor of the next page, unless it is empty. */
enum bq_status show_next(struct cli *cli, struct slice cursor);

/* Puts the server's advice in the command's terms: create_tags=true is --create-tags=true. */
enum bq_status show_advice(struct cli *cli, struct slice advice, const char **out);

/* Notes each of a reply's warnings. */
enum bq_status show_warnings(struct cli *cli, const json_t *reply);

/* Prints the reply to a write of one object's values, and notes how to undo it. */
enum bq_status show_stored(struct cli *cli, const json_t *reply);

/* Notes the command that would undo the revision. */
enum bq_status show_undo_command(struct cli *cli, int64_t revision);
