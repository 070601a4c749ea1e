/* table.h: lays JSON objects out for people. Control characters in the values are escaped. */
#pragma once
#include "clients/cli/core/cli.h"

struct table {
    json_t *columns;  /* An array of the keys to show. */
    json_t *rows;     /* An array of objects. */
    bool shows_empty; /* An empty string is shown as "", to tell it from an absent value. */
    /* NULL, or an object whose keys name the columns that were computed. */
    const json_t *computed;
};

/* In aligned columns. On a terminal, and without --wide, long texts are cut to fit, and the columns
 * that still do not fit are named in a note. Without --wide, the floats of a computed column share
 * one number of decimals, and are rounded if they have many. */
enum bq_status table_print(struct cli *cli, const struct table *table);

/* One value to a line, and nothing cut. */
enum bq_status table_print_records(struct cli *cli, const struct table *table);
