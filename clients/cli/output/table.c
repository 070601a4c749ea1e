#include "clients/cli/output/table.h"

#include <math.h>
#include <unistd.h>

#include "base/number.h"
#include "clients/cli/core/json.h"
#include "clients/cli/core/terminal.h"
#include "clients/cli/output/cell.h"

enum { GAP = 2, NARROWEST_CUT = 14, WIDEST_KEPT_NAME = 24, FLUSH_BYTES = 1 << 16 };

struct table_column {
    const json_t *name;
    size_t full;  /* The width that shows all of it. */
    size_t width; /* The width that it gets. */
    bool has_text;
    int decimals; /* Of its floats; 0 to spell them as JSON does. */
};

struct layout {
    struct cli *cli;
    const struct table *table;
    struct table_column *columns;
    size_t count;
    struct buffer cell;
};

/* The text lasts until the next call. */
static struct slice spell(struct layout *layout, const json_t *value)
{
    layout->cell.size = 0;
    cell_add(&layout->cell, value, layout->table->shows_empty);
    return buffer_slice(&layout->cell);
}

/* With no row, this is the heading. */
static const json_t *value_at(const json_t *row, const struct table_column *column)
{
    return row ? json_object_get(row, json_string_value(column->name)) : column->name;
}

static struct slice spell_in_column(struct layout *layout, const struct table_column *column,
                                    const json_t *value)
{
    if (!column->decimals || !json_is_real(value))
        return spell(layout, value);
    layout->cell.size = 0;
    buffer_printf(&layout->cell, "%.*f", column->decimals,
                  float_round(json_real_value(value), column->decimals));
    return buffer_slice(&layout->cell);
}

/* The fewest decimals that show all of a column's floats exactly, if that is only a few. A mean
 * usually has sixteen, so otherwise enough to give the least of them three significant digits, and
 * at least two. Very large and very small numbers are left to their exponents. */
static int choose_decimals(const json_t *rows, const struct table_column *column)
{
    enum { MOST_EXACT = 6, FEWEST_ROUNDED = 2, SIGNIFICANT = 3 };
    int exact = 1, rounded = FEWEST_ROUNDED;
    for (size_t i = 0; i < json_array_size(rows); i++) {
        double size = fabs(json_real_value(value_at(json_array_get(rows, i), column)));
        if (size == 0)
            continue;
        if (size < 1e-6 || size >= 1e12)
            return 0;
        while (exact <= MOST_EXACT && float_round(size, exact) != size)
            exact++;
        int needed = SIGNIFICANT - 1 - (int)floor(log10(size));
        rounded = needed > rounded ? needed : rounded;
    }
    return exact <= MOST_EXACT ? exact : rounded;
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Leaves `width` at the least that is worth showing. A number is never cut. */
static void measure(struct layout *layout, struct table_column *column)
{
    size_t heading = column->full = text_width(spell(layout, column->name));
    for (size_t i = 0; i < json_array_size(layout->table->rows); i++) {
        const json_t *value = value_at(json_array_get(layout->table->rows, i), column);
        size_t width = text_width(spell_in_column(layout, column, value));
        column->full = width > column->full ? width : column->full;
        column->has_text |= width && !json_is_number(value);
    }
    size_t least = heading < NARROWEST_CUT ? NARROWEST_CUT : smaller(heading, WIDEST_KEPT_NAME);
    column->width = column->has_text ? smaller(least, column->full) : column->full;
}

static size_t shortfall(const struct table_column *column)
{
    return column->full - column->width;
}

/* The column that lacks the least, if the spare room can make it whole. Otherwise the narrowest one
 * that is cut. */
static struct table_column *choose_to_widen(const struct layout *layout, size_t spare)
{
    struct table_column *nearest = NULL, *narrowest = NULL;
    for (struct table_column *column = layout->columns; column < layout->columns + layout->count;
         column++) {
        if (shortfall(column) && (!nearest || shortfall(column) < shortfall(nearest)))
            nearest = column;
        if (shortfall(column) && (!narrowest || column->width < narrowest->width))
            narrowest = column;
    }
    return nearest && shortfall(nearest) <= spare ? nearest : narrowest;
}

/* Keeps as many columns as fit at their narrowest, and shares out the room that is left. */
static void fit(struct layout *layout, size_t room)
{
    struct table_column *columns = layout->columns;
    size_t kept = 1, used = columns[0].width;
    for (; kept < layout->count && used + GAP + columns[kept].width <= room; kept++)
        used += GAP + columns[kept].width;
    layout->count = kept;
    for (struct table_column *column;
         used < room && (column = choose_to_widen(layout, room - used)); used++)
        column->width++;
}

static enum bq_status end_line(struct layout *layout)
{
    struct cli *cli = layout->cli;
    buffer_add_char(&cli->out, '\n');
    TRY(buffer_check(&layout->cell, &cli->err));
    return cli->out.size > FLUSH_BYTES ? cli_flush(cli) : BQ_OK;
}

/* Padding is written only once text follows it, so that no line ends in spaces. */
static void add_row(struct layout *layout, const json_t *row)
{
    struct buffer *out = &layout->cli->out;
    size_t pending_spaces = 0;
    for (const struct table_column *column = layout->columns;
         column < layout->columns + layout->count; column++) {
        struct slice text = spell_in_column(layout, column, value_at(row, column));
        size_t left = column->width;
        if (text.size) {
            size_t indent = column->has_text ? 0 : left - text_width(text);
            text_add_repeated(out, " ", pending_spaces + indent);
            left -= indent + text_add_fitted(out, text, left);
            pending_spaces = 0;
        }
        pending_spaces += left + GAP;
    }
}

static enum bq_status note_hidden(struct layout *layout)
{
    enum { NAMED = 3 };
    const json_t *names = layout->table->columns;
    size_t hidden = json_array_size(names) - layout->count;
    if (!hidden)
        return BQ_OK;
    layout->cell.size = 0;
    for (size_t i = 0; i < smaller(hidden, NAMED); i++)
        buffer_printf(&layout->cell, "%s%s", i ? ", " : "",
                      json_string_value(json_array_get(names, layout->count + i)));
    if (hidden > NAMED)
        buffer_printf(&layout->cell, " and %zu more", hidden - NAMED);
    TRY(cli_note(layout->cli, "No room for %.*s.", SLICE_ARGS(buffer_slice(&layout->cell))));
    return cli_note(layout->cli, "To see everything, add --wide or --format records.");
}

static enum bq_status print_columns(struct layout *layout)
{
    struct cli *cli = layout->cli;
    size_t room = cli_switch(cli, "wide") ? 0 : terminal_width(STDOUT_FILENO);
    for (struct table_column *column = layout->columns; column < layout->columns + layout->count;
         column++) {
        if (!cli_switch(cli, "wide") &&
            json_object_get(layout->table->computed, json_string_value(column->name)))
            column->decimals = choose_decimals(layout->table->rows, column);
        measure(layout, column);
        column->width = room ? column->width : column->full;
    }
    if (room)
        fit(layout, room);

    terminal_add_style(&cli->out, STDOUT_FILENO, STYLE_BOLD);
    add_row(layout, NULL);
    terminal_add_style(&cli->out, STDOUT_FILENO, STYLE_PLAIN);
    TRY(end_line(layout));
    for (size_t i = 0; i < layout->count; i++) {
        text_add_repeated(&cli->out, " ", i ? GAP : 0);
        text_add_repeated(&cli->out, "-", layout->columns[i].width);
    }
    TRY(end_line(layout));
    for (size_t i = 0; i < json_array_size(layout->table->rows); i++) {
        add_row(layout, json_array_get(layout->table->rows, i));
        TRY(end_line(layout));
    }
    return note_hidden(layout);
}

static enum bq_status print_records(struct layout *layout)
{
    struct buffer *out = &layout->cli->out;
    size_t widest = 0;
    for (size_t i = 0; i < layout->count; i++) {
        size_t width = layout->columns[i].width =
            text_width(spell(layout, layout->columns[i].name));
        widest = width > widest ? width : widest;
    }
    for (size_t i = 0; i < json_array_size(layout->table->rows); i++) {
        buffer_add(out, i ? S("\n") : S(""));
        for (const struct table_column *column = layout->columns;
             column < layout->columns + layout->count; column++) {
            const json_t *value = value_at(json_array_get(layout->table->rows, i), column);
            if (!spell(layout, value).size)
                continue;
            terminal_add_style(out, STDOUT_FILENO, STYLE_BOLD);
            terminal_add_text(out, text_of(column->name));
            terminal_add_style(out, STDOUT_FILENO, STYLE_PLAIN);
            text_add_repeated(out, " ", widest - column->width + GAP);
            buffer_add(out, buffer_slice(&layout->cell));
            TRY(end_line(layout));
        }
    }
    return BQ_OK;
}

static enum bq_status lay_out(struct cli *cli, const struct table *table,
                              enum bq_status (*print)(struct layout *))
{
    struct layout layout = {cli, table, .count = json_array_size(table->columns)};
    if (!layout.count || !json_array_size(table->rows))
        return BQ_OK;
    layout.columns = arena_array(&cli->arena, layout.count, sizeof *layout.columns);
    if (!layout.columns)
        return fail_no_memory(&cli->err);
    for (size_t i = 0; i < layout.count; i++)
        layout.columns[i].name = json_array_get(table->columns, i);
    enum bq_status status = print(&layout);
    buffer_free(&layout.cell);
    return status;
}

enum bq_status table_print(struct cli *cli, const struct table *table)
{
    return lay_out(cli, table, print_columns);
}

enum bq_status table_print_records(struct cli *cli, const struct table *table)
{
    return lay_out(cli, table, print_records);
}
