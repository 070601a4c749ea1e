/* show.h: prints the server's replies, in the format that was asked for. */
#pragma once
#include "clients/cli/output/table.h"

enum format { FORMAT_TABLE, FORMAT_RECORDS, FORMAT_NDJSON, FORMAT_JSON, FORMAT_CSV };

/* That of --format; without it, a table on a terminal and NDJSON elsewhere. */
enum format show_format(const struct cli *cli);

static inline bool show_is_for_people(const struct cli *cli)
{
    return show_format(cli) <= FORMAT_RECORDS;
}

/* Appends compact JSON, with floats as the server prints them. */
void show_add_json(struct buffer *out, const json_t *json);

/* Prints one line of JSON. */
enum bq_status show_json(struct cli *cli, const json_t *json);

/* Prints the rows in any format but CSV; for FORMAT_JSON, the whole reply that they came in. */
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

/* These three read what is absent, or of another kind, as empty or 0. */

static inline struct slice text_of(const json_t *json)
{
    return json_is_string(json) ? (struct slice){json_string_value(json), json_string_length(json)}
                                : S("");
}

static inline struct slice member_text(const json_t *object, const char *key)
{
    return text_of(json_object_get(object, key));
}

static inline intmax_t member_number(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}
