/* csv_reader.h: reads the rows of a table, holding one at a time. It is here because libcsv does
 * not say whether a cell was quoted or what line it is on, and holds a cell of any size in memory.
 * It needs no store. Errors go to the source's, and bad syntax is BQ_SYNTAX_ERROR. */
#pragma once
#include "server/import/readers/source.h"

enum { CSV_MAX_CELLS = 250000, CELL_HELD_BYTES = 2 << 20 };

struct csv_dialect {
    char separator;
    bool quotes; /* Whether a cell that starts with a quote is quoted. */
    bool padded; /* Spaces around a cell are not part of it. */
};

struct csv_cell {
    struct slice text; /* Empty if it was spilled. */
    uint64_t line;
    uint64_t spill_start, spill_end; /* Where in the spill file a cell too long to hold is. */
    bool quoted;
    bool padded_before, padded_after; /* In a padded dialect: whether it lost spaces there. */
};

struct csv_row {
    const struct csv_cell *cells;
    size_t count; /* 0 at the end of the file; a blank line has one cell. */
};

/* Initialise the first group of fields by name, and leave the others zero. */
struct csv_reader {
    struct source *source;
    struct csv_dialect dialect;
    uint64_t max_bytes;    /* Of memory for one row. */
    const char *directory; /* For the spill file. Without one, long cells are only measured. */

    struct buffer cells, text;
    size_t cell_start; /* In the text. */
    bool has_spill;
    int spill;
    uint64_t spilled;
};

/* The row lasts until the next call. */
enum bq_status csv_read_row(struct csv_reader *reader, struct csv_row *out);
void csv_reader_free(struct csv_reader *reader);

/* Steps to the start of a later line, whatever quotes lie between. */
void csv_skip_to_line(struct source *source, uint64_t line);

static inline bool csv_is_spilled(const struct csv_cell *cell)
{
    return cell->spill_end > cell->spill_start;
}

/* Whether it is empty, or only spaces that are not quoted. */
static inline bool csv_is_blank(const struct csv_cell *cell)
{
    return !(cell->quoted ? cell->text : slice_trim(cell->text)).size && !csv_is_spilled(cell);
}
