/* csv_table.h: one pass over a table, shared by csv_records.c (its rows) and csv_cells.c. */
#pragma once
#include "server/import/core/importer.h"
#include "server/import/readers/csv_layout.h"

struct heading {
    struct slice text;
    struct import_column
        *column; /* NULL for the ids, and for a blank heading until it has a value. */
};

struct csv_import {
    struct importer *importer;
    struct csv_layout layout;
    struct csv_reader reader;
    struct heading *headings;
    size_t heading_count;
    size_t row_width; /* The first row's count of cells. */
    bool all_quoted;  /* So far. */
    bool has_warned_of_guard;
    struct example total; /* The row before this one, if it looked like a sum of the others. */

    struct source cell_source; /* For a cell that holds JSON. */
    struct json_reader cell_reader;
    struct import_column *cell_column;
};

/* The cell's text, without the ' that an export put before it if `guard` says that it did. */
struct slice table_unguard(struct csv_import *table, const struct csv_cell *cell);

/* Gives the heading its column, which no other may have. */
enum bq_status table_name_column(struct csv_import *table, struct heading *heading,
                                 struct slice name, uint64_t line);
enum bq_status table_put_cell(struct csv_import *table, size_t index, const struct csv_cell *cell);
