#include "server/import/readers/csv_layout.h"

#include "base/sort.h"
#include "server/import/spelling/column_name.h"

enum { SAMPLE_ROWS = 100, SAMPLE_BYTES = 4 << 20 };

/* What matters here about a row that is not blank. */
struct shape {
    uint64_t line;
    size_t count, filled;
    size_t filled_width; /* Up to its last cell that is filled. */
    size_t id_cell;
    bool follows_blank, has_numbers, is_padded;
};

/* The first rows, as one separator cuts them. */
struct sample {
    char separator;
    struct shape rows[SAMPLE_ROWS];
    size_t count;
    bool is_broken; /* It ended in bad syntax. */
    uint64_t broken_line;
    size_t header; /* Among the rows. */
    bool is_ambiguous, is_even;
};

struct finder {
    struct source *source;
    const struct import_options *options;
    uint64_t max_bytes;
    uint64_t first_line;
    struct buffer name;
    bool lacked_memory;
};

bool csv_is_skipped(const struct import_options *options, struct csv_row row)
{
    return numbers_have(options->skipped_lines, options->skipped_count, row.cells->line);
}

bool csv_is_number(const struct csv_cell *cell)
{
    struct numeral numeral;
    struct slice text = spelling_trim(cell->text);
    return numeral_read(text, MARK_POINT, &numeral) || numeral_read(text, MARK_COMMA, &numeral);
}

/* The index of the heading that is the id's name. Failing that, of the first that differs from it
 * only in case and punctuation. */
static size_t find_id(struct finder *finder, struct csv_row row)
{
    struct slice wanted = spelling_trim(finder->options->id);
    size_t near = NO_CELL;
    for (size_t i = 0; i < row.count && wanted.size; i++) {
        struct slice heading = spelling_trim(row.cells[i].text);
        if (slice_equal(heading, wanted))
            return i;
        if (near != NO_CELL || heading.size > 2 * wanted.size + 8)
            continue;
        column_name_clean(&finder->name, heading);
        finder->lacked_memory |= finder->name.failed;
        if (slice_equal_caseless(heading, wanted) ||
            slice_equal_caseless(buffer_slice(&finder->name), wanted))
            near = i;
    }
    return near;
}

static struct shape shape_of(struct finder *finder, struct csv_row row)
{
    struct shape shape = {row.cells->line, row.count, .id_cell = find_id(finder, row)};
    for (size_t i = 0; i < row.count; i++) {
        if (!csv_is_blank(&row.cells[i])) {
            shape.filled++;
            shape.filled_width = i + 1;
            shape.has_numbers |= csv_is_number(&row.cells[i]);
        }
    }
    shape.is_padded = shape.filled_width > 1;
    for (size_t i = 1; i < shape.filled_width; i++)
        shape.is_padded &= row.cells[i - 1].padded_after || row.cells[i].padded_before;
    return shape;
}

static enum bq_status read_rows(struct finder *finder, struct csv_reader *reader,
                                struct sample *out)
{
    struct source *source = finder->source;
    bool follows_blank = false;
    while (out->count < SAMPLE_ROWS && (out->count < 2 || source->offset < SAMPLE_BYTES)) {
        struct csv_row row;
        out->broken_line = source->line;
        enum bq_status status = csv_read_row(reader, &row);
        if (status == BQ_NO_MEMORY)
            return status;
        out->is_broken = status != BQ_OK;
        if (!row.count || out->is_broken)
            return source->status;
        struct shape shape = shape_of(finder, row);
        shape.follows_blank = follows_blank;
        follows_blank = !shape.filled;
        if (shape.filled && !csv_is_skipped(finder->options, row))
            out->rows[out->count++] = shape;
    }
    return BQ_OK;
}

/* The commonest number of cells in a row. In a tie, the later row wins. */
static size_t usual_count(const struct sample *sample)
{
    size_t usual = 0, most = 0;
    for (size_t i = 0; i < sample->count; i++) {
        size_t rows = 0;
        for (size_t j = 0; j <= i; j++)
            rows += sample->rows[j].count == sample->rows[i].count;
        if (rows >= most) {
            most = rows;
            usual = sample->rows[i].count;
        }
    }
    return usual;
}

/* The first row that is as wide as the table and mostly filled, which a title is not. */
static size_t first_full_row(const struct sample *sample)
{
    size_t width = usual_count(sample), filled_width = 0;
    for (size_t i = 0; i < sample->count; i++)
        if (sample->rows[i].count == width && sample->rows[i].filled_width > filled_width)
            filled_width = sample->rows[i].filled_width;
    for (size_t i = 0; i < sample->count; i++) {
        const struct shape *row = &sample->rows[i];
        if (row->count >= filled_width &&
            (2 * row->filled > filled_width || row->filled_width == filled_width))
            return i;
    }
    return 0;
}

/* A row with the id's heading is known to be the header. Where ids are generated there is no such
 * proof, so skipping a row that is not plainly a title makes the sample ambiguous. */
static void choose_header(const struct finder *finder, struct sample *sample)
{
    const struct shape *rows = sample->rows;
    if (finder->options->header || rows[0].id_cell != NO_CELL)
        return;
    sample->header = first_full_row(sample);
    if (finder->options->id.size)
        return;
    const struct shape *header = &rows[sample->header];
    for (size_t i = 0; i < sample->header; i++)
        sample->is_ambiguous |=
            header->has_numbers || !(header->follows_blank ||
                                     (rows[i].filled_width == 1 && rows[i].count == header->count &&
                                      header->filled_width > 2));
}

static enum bq_status take_sample(struct finder *finder, char separator, struct sample *out)
{
    *out = (struct sample){separator};
    struct csv_reader reader = {.source = finder->source,
                                .dialect = {separator, finder->options->quotes, .padded = true},
                                .max_bytes = finder->max_bytes};
    source_rewind(finder->source);
    csv_skip_to_line(finder->source, finder->first_line);
    enum bq_status status = read_rows(finder, &reader, out);
    csv_reader_free(&reader);
    if (status != BQ_OK || !out->count)
        return status;
    choose_header(finder, out);
    const struct shape *header = &out->rows[out->header];
    out->is_even = !out->is_broken;
    for (size_t i = out->header + 1; i < out->count; i++)
        out->is_even &= out->rows[i].count >= header->filled_width &&
                        out->rows[i].filled_width <= header->count;
    return BQ_OK;
}

static unsigned score(const struct sample *sample)
{
    const struct shape *header = &sample->rows[sample->header];
    if (!sample->count)
        return 0;
    return 1 + 16 * (header->id_cell != NO_CELL) + 8 * (header->count > 1) + 4 * sample->is_even +
           2 * !sample->header;
}

static const char *separator_name(char separator)
{
    return separator == ','    ? "comma"
           : separator == ';'  ? "semicolon"
           : separator == '\t' ? "tab"
                               : "pipe";
}

static enum bq_status choose_separator(struct finder *finder, struct sample *best)
{
    char tied = 0;
    TRY(take_sample(finder, ',', best));
    for (const char *separator = ";\t|"; *separator; separator++) {
        struct sample sample;
        TRY(take_sample(finder, *separator, &sample));
        if (score(&sample) == score(best))
            tied = *separator;
        if (score(&sample) > score(best)) {
            *best = sample;
            tied = 0;
        }
    }
    const struct shape *header = &best->rows[best->header];
    if (!tied || !best->is_even || header->count == 1 ||
        (finder->options->id.size && header->id_cell == NO_CELL))
        return BQ_OK;
    struct error *err = finder->source->err;
    const char *one = separator_name(best->separator), *other = separator_name(tied);
    error_set(err, BQ_SYNTAX_ERROR, "The cells may be separated by a %s or by a %s.", one, other);
    error_hint(err, "Add separator=%s or separator=%s.", one, other);
    return error_at(err, (struct position){header->line});
}

/* Excel's first line `sep=;`, which it sometimes quotes. Gives 0 without one. */
static char declared_separator(struct source *source)
{
    source_rewind(source);
    source_has(source, sizeof "\"sep=;\"");
    struct slice text = slice_after(source_text(source), *source->at == '"');
    if (text.size < 5 || !slice_equal_caseless(slice_head(text, 4), S("sep=")))
        return 0;
    char separator = text.data[4];
    return separator & 0x80 || strchr("\"\r\n", separator) ? 0 : separator;
}

static enum bq_status find_layout(struct finder *finder, struct csv_layout *out)
{
    const struct import_options *options = finder->options;
    char declared = declared_separator(finder->source);
    char separator = options->separator ? options->separator : declared;
    finder->first_line = options->header ? options->header : declared ? 2 : 1;
    struct sample sample;
    TRY(separator ? take_sample(finder, separator, &sample) : choose_separator(finder, &sample));

    /* A header that cannot be read is left for the reader of the rows to complain about. */
    *out = (struct csv_layout){{sample.separator, options->quotes},
                               sample.is_broken ? sample.broken_line : 0,
                               .id_cell = NO_CELL};
    if (!sample.count)
        return BQ_OK;
    const struct shape *header = &sample.rows[sample.header];
    out->dialect.padded = header->is_padded;
    out->header_line = header->line;
    out->title_line = sample.header ? sample.rows[0].line : 0;
    out->header_has_numbers = header->has_numbers;
    out->id_cell = header->id_cell;
    if (!sample.is_ambiguous)
        return BQ_OK;
    struct error *err = finder->source->err;
    error_set(err, BQ_SYNTAX_ERROR,
              "Line %ju may be a title or the header: it has fewer cells than the rows below.",
              (uintmax_t)out->title_line);
    error_hint(err, "Name the line of the header, as in header=%ju.", (uintmax_t)header->line);
    return error_at(err, (struct position){out->title_line});
}

enum bq_status csv_find_layout(struct source *source, const struct import_options *options,
                               uint64_t max_bytes, struct csv_layout *out)
{
    struct finder finder = {source, options, max_bytes};
    enum bq_status status = find_layout(&finder, out);
    buffer_free(&finder.name);
    return finder.lacked_memory ? fail_no_memory(source->err) : status;
}
