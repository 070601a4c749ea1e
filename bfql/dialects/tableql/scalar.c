/* scalar.c: reads an operand as a number, a date, a duration or a boolean, and makes its range. */
#include <assert.h>

#include "base/datetime.h"
#include "base/number.h"
#include "bfql/dialects/tableql/table.h"
#include "bfql/expression/range.h"
#include "bfql/expression/term_condition.h"

/* For a float tag the operand is rounded as its values were, so each equals its own spelling. */
static enum bq_status read_number(enum value_type type, struct slice text, struct literal *out,
                                  struct error *err)
{
    if (!type_holds_real(type) && integer_parse_exact(text, &out->integer))
        return BQ_OK;
    out->kind = LITERAL_FLOAT;
    if (float_parse(text, &out->real)) {
        /* What was rounded up to the least integer is below them all. */
        out->excess = -(!type_holds_real(type) && out->real == -0x1p63);
        return BQ_OK;
    }
    error_set(err, BQ_INVALID_VALUE, "\"%.*s\" is not a number.", SHOWN(text));
    return error_hint(err, "Write it as in 42 or 1.5.");
}

static enum bq_status read_boolean(struct slice text, int64_t *out, struct error *err)
{
    static const char *const spellings[] = {"false", "true", "no", "yes", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        *out = i % 2;
        if (slice_equal_caseless(text, slice_of(spellings[i])))
            return BQ_OK;
    }
    error_set(err, BQ_INVALID_VALUE, "\"%.*s\" is not a boolean.", SHOWN(text));
    return error_hint(err, "Write true, false, yes, no, 1 or 0.");
}

/* As in JavaScript, a year, a month or a minute stands for its first instant. */
static enum bq_status read_date(struct slice text, int64_t *out, struct error *err)
{
    char whole[] = "YYYY-01-01T00:00:00";
    if (text.size == S("YYYY").size || text.size == S("YYYY-MM").size ||
        text.size == S("YYYY-MM-DDTHH:MM").size) {
        memcpy(whole, text.data, text.size);
        if (datetime_parse((struct slice){whole, sizeof whole - 1}, out, err) == BQ_OK)
            return BQ_OK;
    }
    return datetime_parse(text, out, err);
}

static enum bq_status read_operand(enum value_type type, struct slice text, struct literal *out,
                                   struct error *err)
{
    *out = (struct literal){LITERAL_INTEGER};
    if (type_is(type, TRAIT_NUMERIC))
        return read_number(type, text, out, err);
    if (type == TYPE_BOOLEAN)
        return read_boolean(text, &out->integer, err);
    if (type == TYPE_DATETIME)
        return read_date(text, &out->integer, err);
    struct value value;
    TRY(value_parse(type, text, NULL, &value, err));
    out->integer = value.integer;
    return BQ_OK;
}

enum bq_status scalar_filter(struct view *view, const struct tag *tag, enum sign sign,
                             struct slice operand, struct filter **out)
{
    assert(!type_holds_text(tag->type));
    struct literal literal;
    TRY(read_operand(tag->type, operand, &literal, view_error(view)));
    return filter_range(
        view, tag,
        range_of(tag->type, sign_comparison(sign), operand_of_number(tag->type, &literal)), out);
}

enum bq_status term_scalar_filter(struct view *view, const struct tag *tag, enum sign sign,
                                  struct slice operand, struct filter **out)
{
    assert(sign_orders(sign));
    struct literal literal = {LITERAL_STRING, .text = operand};
    struct error ignored;
    *out = NULL;
    if (literal_as_scalar(&literal, &ignored) != BQ_OK)
        return BQ_OK;
    return filter_term_scalars(view, tag, sign_comparison(sign), &literal, 1, out);
}
