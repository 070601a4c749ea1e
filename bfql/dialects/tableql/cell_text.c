/* cell_text.c: tests of a value as the text that a table would show for it. */
#include "base/ascii.h"
#include "base/datetime.h"
#include "base/number.h"
#include "base/unicode.h"
#include "bfql/dialects/tableql/table.h"
#include "bfql/expression/comparison.h"
#include "bfql/expression/regex.h"

/* The result points into the value, or replaces what `room` held. */
static struct slice cell_text(enum value_type type, struct value value, struct buffer *room)
{
    if (type_holds_text(type))
        return type == TYPE_BINARY ? mime_essence(binary_unpack(value).mime) : value.text;
    room->size = 0;
    if (type_holds_real(type))
        float_print_javascript(room, value.real);
    else
        value_print(room, type, value);
    return slice_head(buffer_slice(room), type == TYPE_DATETIME ? S("YYYY-MM-DD").size : SIZE_MAX);
}

bool text_may_occur(enum value_type type, struct slice text)
{
    /* What a cell can hold besides digits. This only saves time, so a type may be left out. */
    static const char *const others[TYPE_COUNT] = {[TYPE_INTEGER] = "-",
                                                   [TYPE_FLOAT] = "-.e+",
                                                   [TYPE_DATETIME] = "-",
                                                   [TYPE_DURATION] = "-ds"};
    for (size_t i = 0; i < text.size && others[type]; i++)
        if (!ascii_is_digit(text.data[i]) && !strchr(others[type], text.data[i]))
            return false;
    return true;
}

static enum bq_status fold(struct table *table, struct slice *text)
{
    table->folded.size = 0;
    unicode_fold(&table->folded, *text);
    *text = buffer_slice(&table->folded);
    return buffer_check(&table->folded, view_error(table->view));
}

enum bq_status table_fold(struct table *table, struct slice *text)
{
    TRY(fold(table, text));
    return arena_keep(view_arena(table->view), text) ? BQ_OK
                                                     : fail_no_memory(view_error(table->view));
}

enum bq_status text_test_open(struct table *table, const struct tag *tag, enum sign sign,
                              struct slice operand, struct text_test **out)
{
    struct text_test *test = *out = view_alloc(table->view, 1, sizeof *test);
    if (!test)
        return BQ_NO_MEMORY;
    *test = (struct text_test){table, tag, sign, operand, operand};
    if (sign != SIGN_REGEX)
        return table_fold(table, &test->folded);
    enum bq_status status = regex_compile(plan_regexes(table->plan), operand, false,
                                          table->query->max_regex_steps, &test->regex);
    if (status != BQ_INVALID_VALUE)
        return status;
    return error_hint(view_error(table->view), "Put a backslash before a sign that stands for "
                                               "itself, or use : to search for plain text.");
}

enum bq_status text_test_run(struct text_test *test, struct slice text, bool *holds)
{
    if (test->sign == SIGN_REGEX)
        return regex_search(test->regex, (struct value){.text = text}, holds);
    struct slice operand = test->folded;
    if (test->tag && type_holds_text(test->tag->type))
        TRY(fold(test->table, &text));
    if (test->sign == SIGN_COLON)
        *holds = !operand.size ||
                 (text.size && memmem(text.data, text.size, operand.data, operand.size));
    else
        *holds = comparison_holds(sign_comparison(test->sign), slice_compare(text, operand));
    return BQ_OK;
}

static enum bq_status test_value(void *context, struct value value, bool *holds)
{
    struct text_test *test = context;
    struct table *table = test->table;
    struct slice text = cell_text(test->tag->type, value, &table->spelt);
    TRY(buffer_check(&table->spelt, view_error(table->view)));
    TRY(view_spend(table->view, 1 + text.size / 64));
    return text_test_run(test, text, holds);
}

enum bq_status text_test_filter(struct text_test *test, struct filter **out)
{
    struct view *view = test->table->view;
    const struct tag *tag = test->tag;
    bool indexed = type_is(tag->type, TRAIT_SEARCHABLE);
    if (indexed && test->sign == SIGN_COLON)
        return filter_contains(view, tag, test->operand, true, out);
    if (tag->type == TYPE_LINK && test->sign == SIGN_COLON)
        return filter_targets_contain(view, tag, test->operand, out);
    if (!indexed || test->sign != SIGN_EQUAL)
        return filter_custom(view, tag, test_value, test, out);
    return filter_one_of(view, tag, (struct values){&(struct value){.text = test->operand}, 1},
                         true, out);
}

static enum bq_status is_not_blank(void *view, struct value value, bool *holds)
{
    size_t at = 0;
    for (*holds = false; at < value.text.size && !*holds;)
        *holds = !unicode_is_space(utf8_next(value.text, &at));
    return view_spend(view, 1 + at / 64);
}

enum bq_status filter_not_blank(struct view *view, const struct tag *tag, struct filter **out)
{
    if (type_is(tag->type, TRAIT_SEARCHABLE | TRAIT_LITERAL)) /* A URL or an id is never blank. */
        return filter_custom(view, tag, is_not_blank, view, out);
    return filter_present(view, tag, out);
}
