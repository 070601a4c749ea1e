/* clause.c: makes the step for one clause. A filter holds only for objects that have its tag, so
 * where a clause also holds for an empty cell, the objects without the tag are added. */
#include "bfql/dialects/tableql/table.h"

static enum bq_status step_for(struct table *table, struct filter *filter, struct slice sign,
                               struct slice value, struct step **out)
{
    TRY(step_filter(table->plan, filter, out));
    return step_describe(table->plan, *out, "%.*s %.*s %.*s", SLICE_ARGS(filter->tag->path),
                         SLICE_ARGS(sign), SHOWN(value));
}

static enum bq_status step_always(struct table *table, bool holds, struct step **out)
{
    TRY(step_nothing(table->plan, out));
    return holds ? step_not(table->plan, *out, out) : BQ_OK;
}

static enum bq_status add_absent(struct table *table, const struct tag *tag, struct step **step)
{
    if (tag == &id_tag)
        return BQ_OK;
    struct step **both = view_alloc(table->view, 2, sizeof *both);
    if (!both)
        return BQ_NO_MEMORY;
    both[1] = *step;
    TRY(step_has(table->plan, tag, &both[0]));
    TRY(step_not(table->plan, both[0], &both[0]));
    return step_join(table->plan, STEP_OR, both, 2, step);
}

/* Gives NULL for an unknown field, whose cells are all empty strings. */
static enum bq_status comparison_filter(struct table *table, const struct tag *tag, enum sign sign,
                                        struct slice operand, struct filter **out,
                                        bool *holds_if_absent)
{
    bool is_text = !tag || type_holds_text(tag->type);
    *holds_if_absent = sign == SIGN_NOT_EQUAL;
    *out = NULL;
    if (!is_text && sign != SIGN_REGEX)
        return scalar_filter(table->view, tag, sign, operand, out);
    if (tag && tag->type == TYPE_TERM && sign_orders(sign))
        TRY(term_scalar_filter(table->view, tag, sign, operand, out));
    if (*out)
        return BQ_OK;
    struct text_test *test;
    TRY(text_test_open(table, tag, sign, operand, &test));
    if (is_text)
        TRY(text_test_run(test, S(""), holds_if_absent));
    return tag ? text_test_filter(test, out) : BQ_OK;
}

static enum bq_status refuse_sign(struct table *table, const struct tag *tag, struct word sign)
{
    struct error *err = view_error(table->view);
    error_set(err, BQ_TYPE_MISMATCH, "The operator %.*s does not work on %.*s, which is a boolean.",
              SLICE_ARGS(sign.text), SHOWN(tag->path));
    error_hint(err, "Use = or !=.");
    return warn_or_fail(table->warnings, err, sign.position);
}

static enum bq_status comparison_step(struct table *table, const struct tag *tag,
                                      const struct clause *clause, struct step **out)
{
    enum sign sign = clause->sign;
    if (tag && tag->type == TYPE_BOOLEAN && (sign_orders(sign) || sign == SIGN_REGEX)) {
        TRY(refuse_sign(table, tag, clause->sign_word));
        return step_always(table, false, out);
    }
    /* Where a cell has one value, != is the complement of =, which has the indexes. */
    bool negated = sign == SIGN_NOT_EQUAL && tag && !tag->many, holds_if_absent;
    struct filter *filter;
    if (comparison_filter(table, tag, negated ? SIGN_EQUAL : sign, clause->value.text, &filter,
                          &holds_if_absent) != BQ_OK) {
        TRY(warn_or_fail(table->warnings, view_error(table->view), clause->value.position));
        return step_always(table, sign == SIGN_NOT_EQUAL, out);
    }
    if (!filter)
        return step_always(table, holds_if_absent, out);
    TRY(step_for(table, filter, negated ? S("=") : clause->sign_word.text, clause->value.text,
                 out));
    if (holds_if_absent)
        TRY(add_absent(table, filter->tag, out));
    return negated ? step_not(table->plan, *out, out) : BQ_OK;
}

static enum bq_status emptiness_step(struct table *table, const struct tag *tag, bool empty,
                                     struct step **out)
{
    if (!tag)
        return step_always(table, empty, out);
    struct filter *filter;
    TRY(filter_not_blank(table->view, tag, &filter));
    TRY(step_for(table, filter, S("is"), S("not empty"), out));
    return empty ? step_not(table->plan, *out, out) : BQ_OK;
}

/* Gives NULL where the word, which is folded, cannot be found in the field. */
static enum bq_status search_filter(struct table *table, const struct tag *tag, struct slice word,
                                    struct filter **out)
{
    *out = NULL;
    if (tag->type == TYPE_BOOLEAN)
        return slice_equal(word, S("true")) || slice_equal(word, S("false"))
                   ? scalar_filter(table->view, tag, SIGN_EQUAL, word, out)
                   : BQ_OK;
    if (tag->type == TYPE_BINARY || !text_may_occur(tag->type, word))
        return BQ_OK;
    struct text_test *test;
    TRY(text_test_open(table, tag, SIGN_COLON, word, &test));
    return text_test_filter(test, out);
}

static enum bq_status free_text_step(struct table *table, struct slice word, struct step **out)
{
    if (!word.size)
        return step_always(table, true, out);
    struct tag_list tags;
    TRY(table_flags_named(table, word, &tags));
    if (tags.count)
        word = S("true");
    else
        tags = table->fields;
    TRY(table_fold(table, &word));

    struct step **steps = view_alloc(table->view, tags.count, sizeof *steps);
    if (!steps)
        return BQ_NO_MEMORY;
    size_t count = 0;
    for (size_t i = 0; i < tags.count; i++) {
        struct filter *filter;
        TRY(search_filter(table, tags.items[i], word, &filter));
        if (filter)
            TRY(step_for(table, filter, S("shows"), word, &steps[count++]));
    }
    return step_join(table->plan, STEP_OR, steps, count, out);
}

enum bq_status clause_step(struct table *table, const struct clause *clause, struct step **out)
{
    if (clause->kind == CLAUSE_FREE_TEXT)
        return free_text_step(table, clause->value.text, out);
    const struct tag *tag;
    TRY(table_field(table, clause->field, &tag));
    if (clause->kind == CLAUSE_COMPARISON)
        return comparison_step(table, tag, clause, out);
    return emptiness_step(table, tag, clause->kind == CLAUSE_IS_EMPTY, out);
}
