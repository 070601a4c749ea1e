#include "server/import/core/convert.h"

#include "base/number.h"
#include "server/formats/value_input.h"
#include "server/import/core/binary.h"

static bool parse_plain_number(enum value_type type, struct slice text, struct value *out)
{
    return type_holds_real(type) ? float_parse(text, &out->real)
                                 : integer_parse_exact(text, &out->integer);
}

static void suggest_null(struct error *err, struct slice text)
{
    char hint[sizeof err->hint];
    memcpy(hint, err->hint, sizeof hint);
    error_hint(err, "%s If it stands for no value, add null=%.*s.", hint, SHOWN(text));
}

/* Fails as value_parse does, with a hint that suits a file. */
static enum bq_status refuse_text(struct importer *importer, const struct import_column *column,
                                  struct slice text)
{
    struct value unused;
    double number;
    enum bq_status status = value_parse(column->fields.type, text, NULL, &unused, importer->err);
    if (status == BQ_OK)
        status = fail(importer->err, BQ_INVALID_VALUE, "\"%.*s\" cannot be read.", SHOWN(text));
    if (column->fields.type == TYPE_DATETIME && float_parse(text, &number))
        error_hint(importer->err, "If that is a spreadsheet's count of days, format the column as "
                                  "dates before saving it.");
    else if (importer->separator && !float_parse(text, &number))
        suggest_null(importer->err, text);
    return status;
}

static enum bq_status convert_number(struct importer *importer, struct import_column *column,
                                     struct slice text, uint64_t line, struct value *out)
{
    enum value_type type = column->fields.type;
    enum decimal_mark mark = column->conventions.mark;
    struct numeral numeral;
    bool is_read = numeral_read(text, mark, &numeral);
    if (importer->is_first_pass && importer->options->decimal == NOT_GIVEN &&
        (!is_read || numeral.has_mark)) {
        TRY(column_ensure_stats(importer, column));
        /* Load it with a decimal point, which is the likeliest. If inference later chooses the
         * comma, it asks for a second pass. */
        if (column_stats_add_number(column->stats, text, line) &&
            !(is_read && parse_plain_number(type, numeral_text(&numeral), out))) {
            importer_stop_loading(importer);
            return BQ_OK;
        }
    }
    if (is_read && parse_plain_number(type, numeral_text(&numeral), out))
        return BQ_OK;
    if (!is_read && mark == MARK_POINT && parse_plain_number(type, text, out))
        return BQ_OK; /* Too long for a numeral, or it ends in its point. */
    if (is_read || !numeral_read(text, mark == MARK_POINT ? MARK_COMMA : MARK_POINT, &numeral))
        return refuse_text(importer, column, is_read ? numeral_text(&numeral) : text);
    error_set(importer->err, BQ_INVALID_VALUE, "\"%.*s\" is not a number with a decimal %s.",
              SHOWN(text), mark == MARK_POINT ? "point" : "comma");
    return error_hint(importer->err, "All numbers in a column must be written the same way, which "
                                     "decimal=point or decimal=comma can name.");
}

static enum bq_status convert_date(struct importer *importer, struct import_column *column,
                                   struct slice text, uint64_t line, struct value *out)
{
    static const char *const orders[] = {
        [ORDER_DMY] = "day", [ORDER_MDY] = "month", [ORDER_YMD] = "year"};
    struct written_date date;
    bool starts_with_year = text.size >= 10 && text.data[4] == '-' && text.data[7] == '-';
    if (starts_with_year && value_parse(TYPE_DATETIME, text, NULL, out, importer->err) == BQ_OK)
        return BQ_OK;
    if (!date_read(text, &date))
        return refuse_text(importer, column, text);
    bool is_certain = date.order >= 0 && !date.short_year;
    if (importer->is_first_pass && !is_certain) {
        TRY(column_ensure_stats(importer, column));
        importer_stop_loading(importer);
        return column_stats_add_date(column->stats, text, line)
                   ? BQ_OK
                   : refuse_text(importer, column, text);
    }
    if (date_instant(&date, column->conventions.order, importer->options->years_from,
                     &out->integer))
        return BQ_OK;
    if (date.order >= 0)
        return refuse_text(importer, column, text);
    error_set(importer->err, BQ_INVALID_VALUE, "\"%.*s\" is not a date with the %s first.",
              SHOWN(text), orders[column->conventions.order]);
    return error_hint(importer->err, "All dates in a column must have the same order, which "
                                     "date_order=dmy, mdy or ymd can name.");
}

static enum bq_status convert_text(struct importer *importer, struct import_column *column,
                                   const struct item *item, struct value *out)
{
    enum value_type type = column->fields.type;
    struct slice text = item->text;
    bool flag;
    if (type == TYPE_STRING && text.size <= STRING_MAX_BYTES) {
        out->text = text; /* The source has checked its UTF-8. */
        return BQ_OK;
    }
    if (item->kind == ITEM_CELL && !type_is(type, TRAIT_UNTRIMMED))
        text = spelling_trim(text);
    if (type == TYPE_DATETIME)
        return convert_date(importer, column, text, item->line, out);
    bool is_lenient = item->kind == ITEM_CELL || column->coerces;
    if (!is_lenient || type_holds_text(type))
        return value_parse(type, text, &importer->value_arena, out, importer->err);
    if (type_is(type, TRAIT_NUMERIC))
        return convert_number(importer, column, text, item->line, out);
    if (type == TYPE_BOOLEAN && boolean_read(text, &flag)) {
        out->integer = flag;
        return BQ_OK;
    }
    if (type == TYPE_DURATION && clock_duration_read(text, &out->integer))
        return BQ_OK;
    if (value_parse(type, text, NULL, out, importer->err) == BQ_OK)
        return BQ_OK;
    return refuse_text(importer, column, text);
}

static enum bq_status convert_term(struct importer *importer, const struct item *item,
                                   struct value *out)
{
    json_t *json;
    TRY(item_to_json(item, &json, importer->err));
    enum bq_status status =
        value_from_json(TYPE_TERM, json, &importer->value_arena, out, importer->err);
    json_decref(json);
    return status;
}

static enum bq_status convert_to_json_text(struct importer *importer, const struct item *item,
                                           struct value *out)
{
    buffer_clear(&importer->text);
    TRY(item_print(&importer->text, item, importer->err));
    TRY(value_parse(TYPE_STRING, buffer_slice(&importer->text), NULL, out, importer->err));
    return arena_keep(&importer->value_arena, &out->text) ? BQ_OK : fail_no_memory(importer->err);
}

static enum bq_status refuse_kind(struct importer *importer, const struct import_column *column,
                                  const struct item *item)
{
    enum value_type type = column->fields.type;
    error_set(importer->err, BQ_TYPE_MISMATCH, "Expected one value of type %s, but found %s.",
              type_name(type), item_kind_name(item));
    bool is_nested = item->kind == ITEM_ARRAY || item->kind == ITEM_OBJECT;
    if (column->coerces || item->kind == ITEM_NULL || type_is_json_object(type) ||
        (is_nested && type != TYPE_STRING))
        return error_hint(importer->err, "Write it like %s.", type_json_example(type));
    return error_hint(importer->err, "Write it like %s, or have it converted with types=%.*s:%s.",
                      type_json_example(type), SHOWN(column->name),
                      is_nested ? "json" : type_name(type));
}

enum bq_status convert_item(struct importer *importer, struct import_column *column,
                            const struct item *item, struct value *out)
{
    enum value_type type = column->fields.type;
    enum json_form form = type_json_form(type);
    bool counts = form == FORM_INTEGER || form == FORM_QUANTITY;
    switch (item->kind) {
    case ITEM_CELL:
        return convert_text(importer, column, item, out);
    case ITEM_STRING:
        if (form == FORM_STRING || counts || column->coerces)
            return convert_text(importer, column, item, out);
        break;
    case ITEM_NUMBER:
        if (counts || form == FORM_REAL)
            return value_parse(counts ? TYPE_INTEGER : type, item->text, NULL, out, importer->err);
        return column->coerces ? convert_text(importer, column, item, out)
                               : refuse_kind(importer, column, item);
    case ITEM_BOOLEAN:
        if (form == FORM_BOOLEAN || column->coerces)
            return value_parse(type, item->text, &importer->value_arena, out, importer->err);
        break;
    case ITEM_OBJECT:
        if (form == FORM_BLOB)
            return convert_binary(importer, item, out);
        if (form == FORM_TERM)
            return convert_term(importer, item, out);
        break;
    default:
        break;
    }
    return column->verbatim ? convert_to_json_text(importer, item, out)
                            : refuse_kind(importer, column, item);
}
