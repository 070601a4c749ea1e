#include "server/import/records/csv_records.h"

#include <stdio.h>

#include "base/choices.h"
#include "server/formats/rows_csv.h"
#include "server/import/core/binary.h"
#include "server/import/core/columns.h"
#include "server/import/core/record.h"
#include "server/import/core/type_choices.h"
#include "server/import/readers/csv_layout.h"
#include "server/import/readers/json_reader.h"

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
    bool all_quoted;  /* Every cell so far has been quoted. */
    bool has_warned_of_guard;
    struct example total; /* The row before this one, if it looked like a sum of the others. */

    struct source cell_source; /* For a cell that holds JSON. */
    struct json_reader cell_reader;
    struct import_column *cell_column;
};

/* Gives the heading its column, which no other heading may have. */
static enum bq_status name_column(struct csv_import *table, struct heading *heading,
                                  struct slice name, uint64_t line)
{
    struct importer *importer = table->importer;
    TRY(column_named(importer, name, line, &heading->column));
    bool is_taken = heading->column->last_record && !heading->column->skipped;
    heading->column->last_record = 1;
    if (!is_taken)
        return BQ_OK;
    error_set(importer->err, BQ_INVALID_REQUEST, "Two columns have this name.");
    error_hint(importer->err, "Rename one of them.");
    return importer_locate(importer, line, name);
}

/* The cell's text, without the ' that an export put before it if `guard` says that it did. */
static struct slice unguard(struct csv_import *table, const struct csv_cell *cell)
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
    /* A quoted "" is the empty string, unless the file quotes every cell, in which case it is no
     * value. Only the end of the file shows which. */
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
        !type_is_json_object(column->fields.type))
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
    struct item item = {ITEM_CELL, 1, cell->line, .text = unguard(table, cell)};
    return record_put(importer, column, &item);
}

static enum bq_status put_cell(struct csv_import *table, size_t index, const struct csv_cell *cell)
{
    struct heading *heading = &table->headings[index];
    if (sets_nothing(table, heading->column, cell))
        return BQ_OK;
    if (!heading->column) {
        char name[32];
        snprintf(name, sizeof name, "column_%zu", index + 1);
        TRY(name_column(table, heading, slice_of(name), cell->line));
    }
    return heading->column->skipped ? BQ_OK : put(table, heading->column, cell);
}

static enum bq_status refuse_missing_id(struct csv_import *table, struct csv_row header)
{
    struct importer *importer = table->importer;
    struct buffer *names = &importer->text;
    buffer_clear(names);
    size_t shown = 0;
    for (; shown < header.count && names->size < 200; shown++)
        buffer_printf(names, "%s\"%.*s\"", shown ? ", " : "", SHOWN(header.cells[shown].text));
    if (shown < header.count)
        buffer_printf(names, " and %zu more", header.count - shown);
    error_set(importer->err, BQ_INVALID_REQUEST, "The header has no column \"%.*s\", only %.*s.",
              SHOWN(importer->options->id), SLICE_ARGS(buffer_slice(names)));
    error_hint(importer->err,
               "Name the column of the ids with id=COLUMN, or have them made with id=. "
               "If this line is not the header, name that with header=LINE.");
    error_in_field(importer->err, importer->options->id);
    return importer_locate(importer, header.cells->line, S(""));
}

static void note_quotes(struct csv_import *table, struct csv_row row)
{
    /* A separator at the end of each line makes an empty cell, which does not count as unquoted. */
    size_t count = row.count;
    while (count && !row.cells[count - 1].quoted && csv_is_blank(&row.cells[count - 1]) &&
           (count > table->heading_count || !table->headings[count - 1].text.size))
        count--;
    for (size_t i = 0; i < count && table->all_quoted; i++)
        table->all_quoted = row.cells[i].quoted;
}

static enum bq_status read_header(struct csv_import *table)
{
    struct importer *importer = table->importer;
    struct csv_row row;
    source_rewind(&importer->source);
    csv_skip_to_line(&importer->source, table->layout.header_line);
    TRY(csv_read_row(&table->reader, &row));
    if (!row.count)
        return BQ_OK;
    if (importer->options->id.size && table->layout.id_cell >= row.count)
        return refuse_missing_id(table, row);
    table->heading_count = row.count;
    table->headings = arena_array(&importer->arena, row.count, sizeof *table->headings);
    if (!table->headings)
        return fail_no_memory(importer->err);
    for (size_t i = 0; i < row.count; i++) {
        struct heading *heading = &table->headings[i];
        heading->text = spelling_trim(row.cells[i].text);
        if (!arena_keep(&importer->arena, &heading->text))
            return fail_no_memory(importer->err);
        if (i == table->layout.id_cell)
            type_choice_take(importer, &heading->text, 1);
        else if (heading->text.size)
            TRY(name_column(table, heading, heading->text, row.cells[i].line));
    }
    note_quotes(table, row);
    return BQ_OK;
}

/* The number of cells up to the last one that is not blank. */
static size_t filled_width(struct csv_row row)
{
    while (row.count && csv_is_blank(&row.cells[row.count - 1]))
        row.count--;
    return row.count;
}

/* A stray separator shifts the cells that follow it, and the only trace may be one more empty cell.
 * So the rows must all be as wide as the first, which need only cover the headings. */
static enum bq_status check_width(struct csv_import *table, struct csv_row row)
{
    struct importer *importer = table->importer;
    if (!table->row_width) {
        size_t named = table->heading_count;
        while (named && !table->headings[named - 1].text.size)
            named--;
        table->row_width = row.count < named ? table->heading_count : row.count;
    }
    bool overflows = filled_width(row) > table->heading_count;
    if (!overflows && (row.count == table->row_width || importer->options->ragged))
        return BQ_OK;
    size_t expected = overflows ? table->heading_count : table->row_width;
    error_set(importer->err, BQ_SYNTAX_ERROR, "The row has %zu cell%s, but %s has %zu.", row.count,
              row.count == 1 ? "" : "s",
              expected == table->heading_count ? "the header" : "the first row", expected);
    if (overflows)
        error_hint(importer->err,
                   "Put quotes around a cell that has the separator in it. If the file "
                   "was misread, name its separator= or the line of its header=.");
    else
        error_hint(importer->err,
                   "Check its separators and that the file is whole. Add ragged=true if rows may "
                   "differ in their empty cells at the end, or skip=%ju to leave this one out.",
                   (uintmax_t)row.cells->line);
    return importer_locate(importer, row.cells->line, S(""));
}

/* The header comes again in files that were joined end to end. */
static bool repeats_header(const struct csv_import *table, struct csv_row row)
{
    for (size_t i = 0; i < row.count && row.count == table->heading_count; i++)
        if (!slice_equal(spelling_trim(row.cells[i].text), table->headings[i].text))
            return false;
    return row.count == table->heading_count && row.count > 1;
}

/* Notes a row of a word such as "Total" and otherwise only numbers. */
static void note_total(struct csv_import *table, struct csv_row row)
{
    const struct slice words = S("total,totals,grand total,sum,summe,gesamt,totaal,totale");
    char word[sizeof "grand total:"];
    size_t numbers = 0, first = 0;
    table->total.line = 0;
    while (csv_is_blank(&row.cells[first]))
        first++;
    struct slice label = spelling_trim(row.cells[first].text);
    if (!label.size || label.size > sizeof word)
        return;
    for (size_t i = 0; i < label.size; i++)
        word[i] = ascii_lower(label.data[i]);
    if (!strchr("tsg", word[0]) ||
        !choices_include(words, (struct slice){word, label.size - (word[label.size - 1] == ':')}))
        return;
    for (size_t i = first + 1; i < row.count; i++) {
        if (csv_is_number(&row.cells[i]))
            numbers++;
        else if (!csv_is_blank(&row.cells[i]))
            return;
    }
    if (numbers)
        example_note(&table->total, label, row.cells->line);
}

/* A file whose headings are paths was written by a program, which adds no totals. */
static enum bq_status check_last_row(struct csv_import *table)
{
    struct importer *importer = table->importer;
    const struct import_options *options = importer->options;
    if (!table->total.line || importer->records < 3 || options->skipped_lines ||
        !options->namespace_name.size)
        return BQ_OK;
    error_set(importer->err, BQ_INVALID_VALUE,
              "The last row, \"%s\", may be a total of the others.", table->total.text);
    error_hint(importer->err, "Add skip=%ju to leave it out, or skip=none to import it.",
               (uintmax_t)table->total.line);
    return importer_locate(importer, table->total.line, S(""));
}

static enum bq_status begin_row(struct csv_import *table, struct csv_row row)
{
    struct importer *importer = table->importer;
    size_t index = table->layout.id_cell;
    if (index == NO_CELL)
        return record_begin(importer, (struct slice){0});
    if (index >= row.count || csv_is_blank(&row.cells[index])) {
        error_set(importer->err, BQ_INVALID_VALUE, "The row has no id.");
        error_hint(importer->err, "Give it one, or leave it out with skip=%ju.",
                   (uintmax_t)row.cells->line);
    } else if (csv_is_spilled(&row.cells[index])) {
        error_set(importer->err, BQ_INVALID_VALUE, "The id is too long.");
    } else if (record_begin(importer, unguard(table, &row.cells[index])) == BQ_OK) {
        return BQ_OK;
    }
    return importer_locate(importer, row.cells->line, table->headings[index].text);
}

static enum bq_status import_row(struct csv_import *table, struct csv_row row)
{
    struct importer *importer = table->importer;
    if (!filled_width(row) || csv_is_skipped(importer->options, row))
        return BQ_OK;
    if (repeats_header(table, row)) {
        if (importer->is_first_pass)
            importer_warn(importer, "Line %ju repeats the header, and was left out.",
                          (uintmax_t)row.cells->line);
        return BQ_OK;
    }
    TRY(check_width(table, row));
    note_quotes(table, row);
    note_total(table, row);
    TRY(begin_row(table, row));
    for (size_t i = 0; i < row.count && i < table->heading_count; i++)
        if (i != table->layout.id_cell)
            TRY(put_cell(table, i, &row.cells[i]));
    return BQ_OK;
}

static void warn_of_layout(struct importer *importer, const struct csv_layout *layout)
{
    if (layout->title_line)
        importer_warn(importer,
                      "Line %ju was read as the header, and what is above it was left out. If that "
                      "is wrong, add header=LINE.",
                      (uintmax_t)layout->header_line);
    else if (layout->header_has_numbers && layout->id_cell == NO_CELL && !importer->options->header)
        importer_warn(
            importer,
            "Line %ju was read as the header, though it has numbers. If it is data, put a "
            "line of column names above it.",
            (uintmax_t)layout->header_line);
}

/* Call it after the header has been read. It catches curl -d, which drops a file's line breaks and
 * sends this media type. */
static enum bq_status check_line_breaks(struct importer *importer)
{
    if (importer->source.line > 1 ||
        !slice_equal(importer->options->media_type, S("application/x-www-form-urlencoded")))
        return BQ_OK;
    error_set(importer->err, BQ_INVALID_REQUEST, "The table is a single line, so it has no rows.");
    return error_hint(importer->err, "curl -d @FILE drops line breaks: use --data-binary @FILE.");
}

static enum bq_status import_table(struct csv_import *table)
{
    struct importer *importer = table->importer;
    struct csv_layout *layout = &table->layout;
    TRY(csv_find_layout(&importer->source, importer->options, table->reader.max_bytes, layout));
    importer->separator = layout->dialect.separator;
    table->reader.dialect = layout->dialect;
    if (!layout->header_line)
        return BQ_OK;
    if (importer->is_first_pass)
        warn_of_layout(importer, layout);
    enum bq_status status = read_header(table);
    TRY(check_line_breaks(importer));
    TRY(status);
    for (;;) {
        struct csv_row row;
        TRY(csv_read_row(&table->reader, &row));
        if (!row.count)
            break;
        TRY(import_row(table, row));
    }
    importer->quotes_every_cell = table->all_quoted;
    return check_last_row(table);
}

enum bq_status import_csv(struct importer *importer)
{
    uint64_t max_bytes = importer->settings->max_json_memory;
    struct csv_import table = {
        .importer = importer,
        .reader = {.source = &importer->source,
                   .max_bytes = max_bytes,
                   .directory = store_directory(importer->store)},
        .all_quoted = true,
        .cell_source = {.err = importer->err, .deadline = importer->deadline},
        .cell_reader = {.source = &table.cell_source, .max_bytes = max_bytes},
    };
    importer->source.may_guess = true;
    enum bq_status status = import_table(&table);
    csv_reader_free(&table.reader);
    json_reader_free(&table.cell_reader);
    source_close(&table.cell_source);
    return status;
}
