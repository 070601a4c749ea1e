#include "server/import/readers/csv_reader.h"

#include <errno.h>
#include <unistd.h>

#include "base/ascii.h"
#include "base/bytes.h"
#include "base/file.h"

/* The first `stop` or control character, which at the latest is the window's padding. */
static inline const char *plain_end(const char *at, char stop)
{
    for (;; at += 8) {
        uint64_t word = load_u64(at);
        uint64_t stops = any_byte_below(word, ' ') | any_byte_equal(word, (unsigned char)stop);
        if (stops)
            return at + __builtin_ctzll(stops) / 8;
    }
}

static bool is_line_end(char byte)
{
    return byte == '\n' || byte == '\r';
}

static enum bq_status spill_cell(struct csv_reader *reader, struct csv_cell *cell)
{
    struct error *err = reader->source->err;
    struct slice text = slice_after(buffer_slice(&reader->text), reader->cell_start);
    if (reader->directory && !reader->has_spill) {
        TRY(file_open_scratch(reader->directory, &reader->spill, err));
        reader->has_spill = true;
    }
    if (reader->has_spill && !reader->spilled && lseek(reader->spill, 0, SEEK_SET) < 0)
        return fail_errno(err, errno, "write a file");
    if (reader->has_spill)
        TRY(file_write(reader->spill, text, err));
    if (!csv_is_spilled(cell))
        cell->spill_start = reader->spilled;
    cell->spill_end = reader->spilled += text.size;
    reader->text.size = reader->cell_start;
    return BQ_OK;
}

/* Adds to the cell up to `stop`, a line end, or the end of the file. */
static enum bq_status take_until(struct csv_reader *reader, struct csv_cell *cell, char stop)
{
    struct source *source = reader->source;
    for (;;) {
        const char *end = plain_end(source->at, stop);
        while (end < source->end && *end != stop && !is_line_end(*end))
            end = plain_end(end + 1, stop);
        buffer_append(&reader->text, source->at, (size_t)(end - source->at));
        source->at = end;
        if (reader->text.size - reader->cell_start > CELL_HELD_BYTES)
            TRY(spill_cell(reader, cell));
        if (end < source->end || !source_refill(source))
            return source->status;
    }
}

static bool skip_spaces(struct source *source)
{
    bool any = false;
    for (; source_has(source, 1) && *source->at == ' '; source->at++)
        any = true;
    return any;
}

static enum bq_status refuse_quoted(struct csv_reader *reader, const struct csv_cell *cell,
                                    const char *fault)
{
    struct error *err = reader->source->err;
    TRY(reader->source->status);
    error_set(err, BQ_SYNTAX_ERROR, "The quoted cell that starts on line %ju %s.",
              (uintmax_t)cell->line, fault);
    error_hint(err, "Write a quote inside a quoted cell as \"\". If the file's quotes are ordinary "
                    "text, add quotes=false.");
    return error_at(err, (struct position){cell->line});
}

static enum bq_status read_quoted(struct csv_reader *reader, struct csv_cell *cell)
{
    struct source *source = reader->source;
    for (source->at++;;) {
        TRY(take_until(reader, cell, '"'));
        bool has_pair = source_has(source, 2);
        if (source->at == source->end)
            return refuse_quoted(reader, cell, "is never closed");
        if (*source->at != '"') {
            bool is_crlf = has_pair && source->at[0] == '\r' && source->at[1] == '\n';
            buffer_append(&reader->text, source->at, 1 + is_crlf);
            source_take_line_end(source);
        } else if (*++source->at == '"') {
            buffer_add_char(&reader->text, *source->at++);
        } else {
            break;
        }
    }
    cell->padded_after = skip_spaces(source);
    if (source->at == source->end || is_line_end(*source->at) ||
        *source->at == reader->dialect.separator)
        return BQ_OK;
    return refuse_quoted(reader, cell, "goes on after its closing quote");
}

static enum bq_status read_cell(struct csv_reader *reader, struct csv_cell *cell)
{
    struct source *source = reader->source;
    struct buffer *text = &reader->text;
    *cell = (struct csv_cell){.line = source->line};
    reader->cell_start = text->size;
    cell->padded_before = reader->dialect.padded && skip_spaces(source);
    cell->quoted = source_has(source, 1) && *source->at == '"' && reader->dialect.quotes;
    TRY(cell->quoted ? read_quoted(reader, cell)
                     : take_until(reader, cell, reader->dialect.separator));
    if (csv_is_spilled(cell))
        return spill_cell(reader, cell);
    if (reader->dialect.padded && !cell->quoted)
        for (; text->size > reader->cell_start && text->data[text->size - 1] == ' '; text->size--)
            cell->padded_after = true;
    cell->text.size = text->size - reader->cell_start;
    return BQ_OK;
}

static enum bq_status refuse_row(struct csv_reader *reader)
{
    struct error *err = reader->source->err;
    if (BUFFER_COUNT(&reader->cells, struct csv_cell) > CSV_MAX_CELLS) {
        error_set(err, BQ_TOO_LARGE, "The row has more than %d cells.", CSV_MAX_CELLS);
        error_hint(err, "Import the columns in parts.");
    } else {
        error_set(err, BQ_TOO_LARGE, "The row is too large to be read in %ju bytes.",
                  (uintmax_t)reader->max_bytes);
        error_hint(err, "Import the columns in parts, or raise the server's max_json_memory.");
    }
    return error_at(err, (struct position){BUFFER_ITEMS(&reader->cells, struct csv_cell)->line});
}

/* Files that were joined end to end keep their byte order marks. One before a quote is skipped, or
 * the cell would not be seen as quoted. */
static void skip_mark_before_quote(struct source *source)
{
    const struct slice marked = S("\uFEFF\"");
    if (*source->at == *marked.data && source_has(source, marked.size) &&
        slice_starts_with(source_text(source), marked))
        source->at += marked.size - 1;
}

enum bq_status csv_read_row(struct csv_reader *reader, struct csv_row *out)
{
    struct source *source = reader->source;
    *out = (struct csv_row){0};
    reader->cells.size = reader->text.size = reader->spilled = 0;
    if (!source_has(source, 1))
        return source->status;
    skip_mark_before_quote(source);
    size_t count = 0;
    for (;; source->at++) {
        struct csv_cell *cell = buffer_extend(&reader->cells, sizeof *cell);
        if (!cell)
            return fail_no_memory(source->err);
        TRY(read_cell(reader, cell));
        if (++count > CSV_MAX_CELLS || reader->text.size > reader->max_bytes)
            return refuse_row(reader);
        if (*source->at != reader->dialect.separator)
            break;
    }
    if (source->at < source->end)
        source_take_line_end(source);
    TRY(buffer_check(&reader->text, source->err));

    struct csv_cell *cells = BUFFER_ITEMS(&reader->cells, struct csv_cell);
    const char *text = reader->text.data ? reader->text.data : "";
    for (size_t i = 0; i < count; text += cells[i++].text.size)
        cells[i].text.data = text;
    *out = (struct csv_row){cells, count};
    return source->status;
}

void csv_skip_to_line(struct source *source, uint64_t line)
{
    while (source->line < line && source_has(source, 1)) {
        if (is_line_end(*source->at))
            source_take_line_end(source);
        else
            source->at++;
    }
}

void csv_reader_free(struct csv_reader *reader)
{
    if (reader->has_spill)
        close(reader->spill);
    buffer_free(&reader->cells);
    buffer_free(&reader->text);
}
