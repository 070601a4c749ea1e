#include "server/import/core/infer.h"

#include <assert.h>

/* A bit for each decimal mark that is the only way to read some column of the file. That is
 * evidence for the columns that could be read by either. */
typedef unsigned mark_set;

static bool has_type(const struct import_column *column, enum value_type type)
{
    return column->fields.type_given && column->fields.type == type;
}

static bool holds_numbers(const struct import_column *column)
{
    return column->fields.type_given && type_is(column->fields.type, TRAIT_NUMERIC);
}

static bool has_only(const struct column_stats *stats, enum item_kind kind)
{
    return stats->kinds == 1U << kind;
}

static bool mark_fits(const struct column_stats *stats, enum decimal_mark mark)
{
    return !stats->numbers[mark].mismatches.count;
}

static bool cells_are_numbers(const struct column_stats *stats)
{
    return has_only(stats, ITEM_CELL) && !stats->has_codes && !stats->bare_accounting.count &&
           (mark_fits(stats, MARK_POINT) || mark_fits(stats, MARK_COMMA)) &&
           stats->numbers[MARK_COMMA].in_threes < stats->values;
}

static mark_set marks_in_use(const struct importer *importer)
{
    mark_set marks = 0;
    for (size_t i = 0; i < column_count(importer); i++) {
        const struct import_column *column = column_at(importer, i);
        const struct column_stats *stats = column->stats;
        if (stats &&
            (column->fields.type_given ? holds_numbers(column) : cells_are_numbers(stats)) &&
            mark_fits(stats, MARK_POINT) != mark_fits(stats, MARK_COMMA))
            marks |= 1U << (mark_fits(stats, MARK_POINT) ? MARK_POINT : MARK_COMMA);
    }
    return marks;
}

static enum bq_status refuse_ambiguous(struct importer *importer,
                                       const struct import_column *column,
                                       const struct example *example, const char *doubt,
                                       const char *remedy)
{
    error_set(importer->err, BQ_INVALID_VALUE, "\"%s\" %s.", example->text, doubt);
    if (column->is_new)
        error_hint(importer->err, "Add %s, or keep the text with types=%.*s:string.", remedy,
                   SHOWN(column->name));
    else
        error_hint(importer->err, "Add %s.", remedy);
    return importer_locate(importer, example->line, column->name);
}

/* For a column whose numbers can all be read by either mark, with different results. It goes by the
 * other columns and by the separator, and refuses the file if those do not decide. */
static enum bq_status choose_ambiguous_mark(struct importer *importer, struct import_column *column,
                                            mark_set marks)
{
    const struct example *example = &column->stats->two_numbers;
    bool is_plain = strchr(example->text, '.');
    char separator = importer->separator ? importer->separator : ',';
    /* Decimal commas come with semicolons, and seldom with commas between the cells. */
    if (marks == 1U << MARK_COMMA && separator != ',') {
        column->conventions.mark = MARK_COMMA;
        return BQ_OK;
    }
    if (marks == 1U << MARK_POINT)
        return BQ_OK;
    if (!marks && separator != ';' && (is_plain || has_type(column, TYPE_INTEGER))) {
        if (is_plain && separator != ',')
            importer_warn(importer,
                          "The point in \"%s\", in column \"%.*s\" on line %ju, was read as a "
                          "decimal point. If it marks thousands, add decimal=comma.",
                          example->text, SHOWN(column->name), (uintmax_t)example->line);
        return BQ_OK;
    }
    return refuse_ambiguous(
        importer, column, example,
        "may have a decimal mark or a thousands separator, and the file does not show which",
        "decimal=point if one and a half is 1.5, or decimal=comma if it is 1,5");
}

static uint64_t fits_until(const struct mismatches *mismatches)
{
    return mismatches->count ? mismatches->first.line : UINT64_MAX;
}

/* The mark that fits for longest. So if neither fits the whole column, the first value that shows a
 * mark decides, and the error is about a later value. */
static enum decimal_mark likeliest_mark(const struct importer *importer,
                                        const struct column_stats *stats)
{
    if (importer->options->decimal != NOT_GIVEN)
        return (enum decimal_mark)importer->options->decimal;
    uint64_t point = fits_until(&stats->numbers[MARK_POINT].mismatches);
    return fits_until(&stats->numbers[MARK_COMMA].mismatches) > point ? MARK_COMMA : MARK_POINT;
}

static enum bq_status choose_mark(struct importer *importer, struct import_column *column,
                                  mark_set marks)
{
    const struct column_stats *stats = column->stats;
    const struct mismatches *point = &stats->numbers[MARK_POINT].mismatches;
    const struct mismatches *comma = &stats->numbers[MARK_COMMA].mismatches;
    if (importer->options->decimal != NOT_GIVEN)
        return BQ_OK;
    if (!point->count)
        return comma->count || !stats->two_numbers.line
                   ? BQ_OK
                   : choose_ambiguous_mark(importer, column, marks);
    column->conventions.mark = likeliest_mark(importer, stats);
    if (!comma->count && marks & 1U << MARK_POINT)
        importer_warn(importer,
                      "Column \"%.*s\" was read with decimal commas (\"%s\" on line %ju), though "
                      "other columns have decimal points. Add decimal=point if that is wrong.",
                      SHOWN(column->name), point->first.text, (uintmax_t)point->first.line);
    else if (!comma->count && !holds_numbers(column) && importer->separator != ';' &&
             !stats->has_grouped_fraction)
        importer_warn(importer,
                      "Column \"%.*s\" was read with decimal commas (\"%s\" on line %ju). If it "
                      "holds lists, keep the text with types=%.*s:string.",
                      SHOWN(column->name), point->first.text, (uintmax_t)point->first.line,
                      SHOWN(column->name));
    return BQ_OK;
}

static enum date_order likeliest_order(const struct importer *importer,
                                       const struct column_stats *stats)
{
    if (importer->options->date_order != NOT_GIVEN)
        return (enum date_order)importer->options->date_order;
    enum date_order best = 0;
    for (enum date_order order = 1; order < ORDER_COUNT; order++)
        if (fits_until(&stats->dates[order]) > fits_until(&stats->dates[best]))
            best = order;
    return best;
}

static enum bq_status choose_order(struct importer *importer, struct import_column *column)
{
    static const char *const doubts[][2] = {
        [ORDER_YMD] = {"may be day-first or month-first, and no date in the column shows which",
                       "date_order=dmy or date_order=mdy"},
        [ORDER_MDY] = {"may start with the day or with the year",
                       "date_order=dmy or date_order=ymd"},
        [ORDER_DMY] = {"may start with the month or with the year",
                       "date_order=mdy or date_order=ymd"},
    };
    const struct column_stats *stats = column->stats;
    column->conventions.order = likeliest_order(importer, stats);
    for (int other = ORDER_COUNT; other-- && importer->options->date_order == NOT_GIVEN;)
        if (stats->two_dates[other].line && !stats->dates[(other + 1) % ORDER_COUNT].count &&
            !stats->dates[(other + 2) % ORDER_COUNT].count)
            return refuse_ambiguous(importer, column, &stats->two_dates[other], doubts[other][0],
                                    doubts[other][1]);
    if (stats->short_year.line && !importer->options->years_from)
        return refuse_ambiguous(importer, column, &stats->short_year,
                                "does not say which century it is in",
                                "a first year, such as years_from=1950 for 1950 to 2049");
    return BQ_OK;
}

static enum value_type type_of_numbers(const struct number_stats *notes)
{
    if (notes->has_fractions)
        return notes->beyond_float ? TYPE_STRING : TYPE_FLOAT;
    return notes->beyond_integer ? TYPE_STRING : TYPE_INTEGER;
}

static void warn_of_mismatch(struct importer *importer, const struct import_column *column,
                             const struct mismatches *mismatches, const char *fault,
                             const char *remedy)
{
    importer_warn(importer, "Column \"%.*s\" is a string, because \"%s\" on line %ju %s.%s",
                  SHOWN(column->name), mismatches->first.text, (uintmax_t)mismatches->first.line,
                  fault, remedy);
}

/* Says why a column that is at least half numbers, dates or booleans is a string. */
static void explain_string(struct importer *importer, const struct import_column *column)
{
    const struct column_stats *stats = column->stats;
    bool has_cells = has_only(stats, ITEM_CELL);
    const char *remedy = has_cells ? " If that stands for no value, name it in null=." : "";
    const struct mismatches *numbers = &stats->numbers_by_any_mark;
    const struct mismatches *dates = &stats->dates_in_any_order;
    enum decimal_mark mark = likeliest_mark(importer, stats);
    const struct mismatches *marked = &stats->numbers[mark].mismatches;
    uint64_t half = stats->values / 2;
    if (has_cells && !numbers->count && marked->count && !stats->has_codes)
        warn_of_mismatch(importer, column, marked,
                         mark == MARK_POINT ? "is not a number with a decimal point"
                                            : "is not a number with a decimal comma",
                         "");
    else if (has_cells && numbers->count && numbers->count <= half)
        warn_of_mismatch(importer, column, numbers, "is not a number", remedy);
    else if (has_cells && !numbers->count && stats->bare_accounting.count)
        warn_of_mismatch(importer, column, &stats->bare_accounting, "may not be a negative number",
                         " If it is one, name the column's type in types=.");
    else if (stats->quantities == stats->values)
        warn_of_mismatch(importer, column, &(struct mismatches){1, stats->first_quantity},
                         "has a unit", " To get numbers, move the unit to the heading.");
    else if (!dates->count && stats->spans.count)
        warn_of_mismatch(importer, column, &stats->spans, "may run from one time to another",
                         " If it ends in an offset from UTC, name the column's type in types=.");
    else if (!dates->count && !stats->too_fine)
        warn_of_mismatch(importer, column, &stats->dates[likeliest_order(importer, stats)],
                         "has its day and month in another order", "");
    else if (dates->count && dates->count <= half)
        warn_of_mismatch(importer, column, dates, "is not a date", remedy);
    else if (stats->has_boolean_word && stats->booleans.count <= half)
        warn_of_mismatch(importer, column, &stats->booleans, "is not a boolean", remedy);
}

static bool is_named_date(const struct import_column *column)
{
    for (struct slice rest = column->name; rest.size; rest = slice_after(rest, 1))
        if (slice_equal_caseless(slice_head(rest, 4), S("date")))
            return true;
    return false;
}

/* Prices all have the same number of decimals. If 1.10 stands beside 1.9, the column may hold
 * versions or section numbers, which a float would spoil. */
static void warn_of_lost_zeros(struct importer *importer, const struct import_column *column)
{
    const struct number_stats *notes = &column->stats->numbers[column->conventions.mark];
    if (notes->padded_decimals > notes->fewest_decimals && !column->stats->has_grouped_fraction)
        importer_warn(importer,
                      "Column \"%.*s\" is a float, so \"%s\" on line %ju lost its last zero. If it "
                      "holds versions or codes, keep the text with types=%.*s:string.",
                      SHOWN(column->name), notes->padded.text, (uintmax_t)notes->padded.line,
                      SHOWN(column->name));
}

static enum bq_status guess_from_text(struct importer *importer, struct import_column *column,
                                      mark_set marks, enum value_type *out)
{
    const struct column_stats *stats = column->stats;
    *out = TYPE_STRING;
    if (stats->has_boolean_word && !stats->booleans.count) {
        *out = TYPE_BOOLEAN;
    } else if (cells_are_numbers(stats)) {
        TRY(choose_mark(importer, column, marks));
        if (mark_fits(stats, column->conventions.mark))
            *out = type_of_numbers(&stats->numbers[column->conventions.mark]);
    } else if (!stats->dates[likeliest_order(importer, stats)].count && !stats->too_fine &&
               !stats->spans.count) {
        *out = TYPE_DATETIME;
        return choose_order(importer, column);
    } else if (!stats->pointers.count) {
        *out = TYPE_POINTER;
    }
    if (*out == TYPE_STRING)
        explain_string(importer, column);
    if (*out == TYPE_FLOAT)
        warn_of_lost_zeros(importer, column);
    if (*out == TYPE_INTEGER && stats->five_digits == stats->values && is_named_date(column))
        importer_warn(importer,
                      "Column \"%.*s\" is an integer. If it holds a spreadsheet's counts of days, "
                      "format it as dates before saving it.",
                      SHOWN(column->name));
    return BQ_OK;
}

/* A string, unless all of the JSON is of one kind that a type holds exactly. */
static enum value_type guess_from_json(const struct column_stats *stats)
{
    if (has_only(stats, ITEM_BOOLEAN))
        return TYPE_BOOLEAN;
    if (has_only(stats, ITEM_NUMBER))
        return type_of_numbers(&stats->numbers[MARK_POINT]);
    if (stats->values && stats->binaries == stats->values && !stats->sets)
        return TYPE_BINARY;
    return stats->values && stats->terms == stats->values ? TYPE_TERM : TYPE_STRING;
}

static void explain_json_as_string(struct importer *importer, const struct import_column *column)
{
    const struct column_stats *stats = column->stats;
    const struct example *other = &stats->first_of_other_kind;
    if (importer->separator && !column->fields.many.value)
        return; /* A cell is text to begin with. */
    if (other->line)
        importer_warn(
            importer,
            "Column \"%.*s\" is a string, because it mixes kinds of JSON: line %ju has %s.",
            SHOWN(column->name), (uintmax_t)other->line, other->text);
    else if (stats->values)
        importer_warn(importer, "Column \"%.*s\" is a string, %s.", SHOWN(column->name),
                      has_only(stats, ITEM_NUMBER)
                          ? "because no type of number holds all of its digits"
                          : "which holds its nested values as JSON");
}

static enum bq_status guess_type(struct importer *importer, struct import_column *column,
                                 mark_set marks)
{
    const struct column_stats *stats = column->stats;
    struct tag_fields *fields = &column->fields;
    bool is_nested = stats->kinds & (1U << ITEM_ARRAY | 1U << ITEM_NULL);
    bool is_mixed = stats->sets && stats->singles;
    fields->type_given = true;
    if (!is_mixed && (has_only(stats, ITEM_CELL) || has_only(stats, ITEM_STRING)))
        return guess_from_text(importer, column, marks, &fields->type);
    fields->type = is_mixed ? TYPE_STRING : guess_from_json(stats);
    if (fields->type != TYPE_STRING)
        return BQ_OK;
    /* A set holds only scalars of one kind, so any other array is kept as JSON text. */
    if (is_mixed || is_nested || stats->kinds & 1U << ITEM_OBJECT)
        fields->many.value = false;
    column->coerces = true;
    column->verbatim = !fields->many.value;
    explain_json_as_string(importer, column);
    return BQ_OK;
}

static enum bq_status infer_column(struct importer *importer, struct import_column *column,
                                   mark_set marks)
{
    const struct column_stats *stats = column->stats;
    struct tag_fields *fields = &column->fields;
    bool guesses_many = !fields->many.given;
    if (guesses_many && stats && !stats->values && !stats->sets && importer->quotes_every_cell)
        stats = NULL;
    if (guesses_many)
        fields->many = (struct optional_flag){true, stats && stats->sets};
    if (!stats && !fields->type_given)
        importer_warn(importer, "Column \"%.*s\" has no values, so it got no tag.",
                      SHOWN(column->name));
    if (!stats)
        return BQ_OK;
    if (!fields->type_given)
        TRY(guess_type(importer, column, marks));
    else if (holds_numbers(column))
        TRY(choose_mark(importer, column, marks));
    else if (fields->type == TYPE_DATETIME)
        TRY(choose_order(importer, column));

    if (guesses_many && fields->many.value && stats->unordered.line)
        importer_warn(importer,
                      "Column \"%.*s\" holds sets, so the array on line %ju lost its order and its "
                      "repeats. To keep them as text, add types=%.*s:json.",
                      SHOWN(column->name), (uintmax_t)stats->unordered.line, SHOWN(column->name));
    if (column->conventions.mark != MARK_POINT)
        importer_stop_loading(importer);
    return BQ_OK;
}

enum bq_status infer_columns(struct importer *importer)
{
    assert(importer->is_first_pass);
    mark_set marks = marks_in_use(importer);
    for (size_t i = 0; i < column_count(importer); i++)
        if (!column_at(importer, i)->skipped)
            TRY(infer_column(importer, column_at(importer, i), marks));
    return BQ_OK;
}
