/* csv_cells.c: tells what a cell holds: nothing, text, or JSON. */
#include <stdio.h>

#include "base/choices.h"
#include "server/formats/rows_csv.h"
#include "server/import/records/csv_table.h"

struct slice table_unguard(struct csv_import *table, const struct csv_cell *cell)
{
    struct importer *importer = table->importer;
    struct slice text = cell->text;
    if (!text.size || text.data[0] != '\'' || !csv_needs_guard(slice_after(text, 1)))
        return text;
    if (importer->options->guard)
        return slice_after(text, 1);
    if (importer->is_first_pass && !table->has_warned_of_guard)
        importer_warn(importer,
                      "The ' that starts \"%.*s\" on line %ju was kept. If an export put it there, "
                      "add guard=true.",
                      SHOWN(text), (uintmax_t)cell->line);
    table->has_warned_of_guard = true;
    return text;
}

static bool holds_one_string(const struct import_column *column)
{
    const struct tag_fields *fields = &column->fields;
    return !column_is_typed(column) || (fields->type == TYPE_STRING && !fields->many.value);
}

static bool sets_nothing(struct csv_import *table, const struct import_column *column,
                         const struct csv_cell *cell)
{
    struct importer *importer = table->importer;
    if (csv_is_spilled(cell))
        return false;
    struct slice text = spelling_trim(cell->text);
    if (text.size)
        return importer->options->nulls.size && choices_include(importer->options->nulls, text);
    if (!column)
        return true;
    if (!holds_one_string(column))
        return csv_is_blank(cell) || column->fields.type != TYPE_LINK;
    if (cell->text.size || !cell->quoted)
        return !cell->text.size;
    /* Only the end of the file tells whether "" is the empty string. */
    if (!importer->is_first_pass)
        return importer->quotes_every_cell;
    if (table->all_quoted)
        importer_stop_loading(importer);
    return false;
}

static enum bq_status divert(void *context, struct slice field, struct slice piece, bool last)
{
    struct csv_import *table = context;
    (void)field;
    return binary_divert(table->importer, table->cell_column, piece, last);
}

static enum bq_status read_json(struct csv_import *table, struct import_column *column,
                                const struct csv_cell *cell, const struct item **out)
{
    struct json_reader *reader = &table->cell_reader;
    if (csv_is_spilled(cell))
        source_open_part(reader->source, (struct body){cell->spill_end, .fd = table->reader.spill},
                         cell->spill_start);
    else
        source_open_part(reader->source, (struct body){cell->text.size, cell->text, -1}, 0);
    reader->source->line = cell->line;
    reader->sink = divert;
    reader->context = table;
    table->cell_column = column;
    return json_read_whole(reader, out);
}

static bool may_hold_json(const struct import_column *column, const struct csv_cell *cell)
{
    if (column_is_typed(column) && !column->fields.many.value &&
        column->fields.type != TYPE_BINARY && column->fields.type != TYPE_TERM)
        return false;
    struct slice text = slice_trim(cell->text);
    return csv_is_spilled(cell) || (text.size && (text.data[0] == '[' || text.data[0] == '{'));
}

static enum bq_status put(struct csv_import *table, struct import_column *column,
                          const struct csv_cell *cell)
{
    struct importer *importer = table->importer;
    if (may_hold_json(column, cell)) {
        const struct item *item;
        enum bq_status status = read_json(table, column, cell, &item);
        if (status == BQ_OK)
            return record_put(importer, column, item);
        if (column_is_typed(column) || (status != BQ_SYNTAX_ERROR && status != BQ_TOO_LARGE))
            return importer_locate(importer, cell->line, column->name);
    }
    if (csv_is_spilled(cell)) {
        error_set(importer->err, BQ_TOO_LARGE, "The cell has %ju bytes, and the most is %d.",
                  (uintmax_t)(cell->spill_end - cell->spill_start), STRING_MAX_BYTES);
        error_hint(importer->err, "Check its quotes, and keep anything longer in a binary tag.");
        return importer_locate(importer, cell->line, column->name);
    }
    struct item item = {ITEM_CELL, 1, cell->line, .text = table_unguard(table, cell)};
    return record_put(importer, column, &item);
}

enum bq_status table_put_cell(struct csv_import *table, size_t index, const struct csv_cell *cell)
{
    struct heading *heading = &table->headings[index];
    if (sets_nothing(table, heading->column, cell))
        return BQ_OK;
    if (!heading->column) {
        char name[32];
        snprintf(name, sizeof name, "column_%zu", index + 1);
        TRY(table_name_column(table, heading, slice_of(name), cell->line));
    }
    return heading->column->skipped ? BQ_OK : put(table, heading->column, cell);
}
