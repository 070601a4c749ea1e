#include "bfql/expression/term_condition.h"

#include "base/datetime.h"
#include "base/number.h"
#include "bfql/expression/comparison.h"
#include "bfql/expression/range.h"
#include "storage/model/term.h"

struct scalar_test {
    struct view *view;
    enum comparison comparison;
    size_t count;
    struct literal operands[];
};

enum bq_status literal_as_scalar(struct literal *literal, struct error *err)
{
    if (integer_parse(literal->text, &literal->integer)) {
        literal->kind = LITERAL_INTEGER;
    } else if (float_parse(literal->text, &literal->real)) {
        literal->kind = LITERAL_FLOAT;
    } else if (datetime_parse(literal->text, &literal->integer, err) == BQ_OK) {
        literal->kind = LITERAL_DATETIME;
    } else if (duration_parse(literal->text, &literal->integer, err) == BQ_OK) {
        literal->kind = LITERAL_DURATION;
    } else {
        error_set(err, BQ_INVALID_VALUE, "\"%.*s\" is not a number, a datetime or a duration.",
                  SHOWN(literal->text));
        return error_hint(err, "Write it as in 42, 2020-09-24 or 12d, or use is for text.");
    }
    return BQ_OK;
}

static bool fits(enum value_type type, enum literal_kind kind)
{
    enum value_type spelt;
    return literal_type(kind, &spelt) && types_are_comparable(type, spelt);
}

static bool meets(enum value_type type, struct value value, enum comparison comparison,
                  const struct literal *literal)
{
    struct operand operand = operand_of_number(type, literal);
    int order = value_compare(type, value, operand.nearest);
    return comparison_holds(comparison, order ? order : -operand.side);
}

static enum bq_status test_term(void *context, struct value packed, bool *holds)
{
    enum { MANY_OPERANDS = 64 };
    const struct scalar_test *test = context;
    struct term term = term_unpack(packed, NULL);
    enum value_type type;
    struct value value;
    bool is_scalar = term_scalar(&term, &type, &value);
    *holds = false;
    for (size_t i = 0; i < test->count && !*holds; i++) {
        const struct literal *operand = &test->operands[i];
        *holds = operand->kind == LITERAL_STRING
                     ? slice_equal(operand->text, term.text)
                     : is_scalar && fits(type, operand->kind) &&
                           meets(type, value, test->comparison, operand);
    }
    return test->count > MANY_OPERANDS ? view_check_deadline(test->view) : BQ_OK;
}

enum bq_status filter_term_scalars(struct view *view, const struct tag *tag,
                                   enum comparison comparison, const struct literal *operands,
                                   size_t count, struct filter **out)
{
    struct scalar_test *test = view_alloc(view, 1, sizeof *test + count * sizeof *operands);
    if (!test)
        return BQ_NO_MEMORY;
    *test = (struct scalar_test){view, comparison, count};
    memcpy(test->operands, operands, count * sizeof *operands);
    return filter_whole_terms(view, tag, test_term, test, out);
}
