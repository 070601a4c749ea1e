#include "bfql/expression/condition.h"

#include <assert.h>

#include "base/number.h"
#include "bfql/expression/comparison.h"
#include "bfql/expression/range.h"
#include "bfql/expression/regex.h"
#include "bfql/expression/term_condition.h"

/* Each operator works on the types that have some property. */
enum operator_class {
    FOR_ANY_TYPE,
    FOR_IDENTITY, /* Types that are not quantities. Those have = instead. */
    FOR_TEXT,
    FOR_QUANTITIES,
    FOR_ORDER, /* Quantities, and strings. */
};

struct operands {
    const struct literal *items;
    size_t count; /* 1, but for `in`. */
};

typedef enum bq_status builder(struct condition *condition, struct operands operands);
static builder build_one_of, build_contains, build_regex, build_range, build_order;

static const struct {
    enum operator_class class;
    builder *build;
} operators[COMPARISON_COUNT] = {
    [COMPARE_IN] = {FOR_ANY_TYPE, build_one_of},
    [COMPARE_IS] = {FOR_IDENTITY, build_one_of},
    [COMPARE_IIS] = {FOR_TEXT, build_one_of},
    [COMPARE_MATCHES] = {FOR_TEXT, build_contains},
    [COMPARE_IMATCHES] = {FOR_TEXT, build_contains},
    [COMPARE_REGEX] = {FOR_TEXT, build_regex},
    [COMPARE_IREGEX] = {FOR_TEXT, build_regex},
    [COMPARE_EQUAL] = {FOR_QUANTITIES, build_range},
    [COMPARE_NOT_EQUAL] = {FOR_QUANTITIES, build_range},
    [COMPARE_LESS] = {FOR_ORDER, build_order},
    [COMPARE_LESS_OR_EQUAL] = {FOR_ORDER, build_order},
    [COMPARE_GREATER] = {FOR_ORDER, build_order},
    [COMPARE_GREATER_OR_EQUAL] = {FOR_ORDER, build_order},
};

bool type_takes_operator(enum value_type type, enum comparison comparison)
{
    if (type == TYPE_TERM) /* A term may hold text or a quantity. */
        return true;
    switch (operators[comparison].class) {
    case FOR_IDENTITY:
        return !type_is(type, TRAIT_QUANTITY);
    case FOR_TEXT:
        return type_is(type, TRAIT_SEARCHABLE);
    case FOR_QUANTITIES:
        return type_is(type, TRAIT_QUANTITY);
    case FOR_ORDER:
        return type_is(type, TRAIT_QUANTITY) || type_is(type, TRAIT_SEARCHABLE);
    case FOR_ANY_TYPE:
        break;
    }
    return true;
}

/* The operators that a hint suggests for the type. */
static const char *operator_choices(enum value_type type)
{
    if (type == TYPE_TERM)
        return "is, matches or regex for text, and =, < or > for numbers and times";
    if (type == TYPE_LINK)
        return "is or links to";
    if (type_is(type, TRAIT_QUANTITY))
        return "=, !=, <, <=, > or >=";
    return type_is(type, TRAIT_SEARCHABLE) ? "is, iis, matches, imatches or regex" : "is";
}

static struct error *error_of(const struct condition *condition)
{
    return view_error(condition->scope->view);
}

enum bq_status refuse_operator(struct slice subject, enum value_type type, const char *spelling,
                               struct position position, struct error *err)
{
    error_set(err, BQ_TYPE_MISMATCH, "The operator %s does not work on %.*s, whose type is %s.",
              spelling, SHOWN(subject), type_name(type));
    if (strcmp(spelling, "!=") == 0 && !slice_equal(subject, id_tag.path))
        error_hint(err, "Write it as in has %.*s and not %.*s %s.", SHOWN(subject), SHOWN(subject),
                   type_row(type)->query_example);
    else
        error_hint(err, "Use %s, as in %.*s %s.", operator_choices(type), SHOWN(subject),
                   type_row(type)->query_example);
    return error_at(err, position);
}

enum bq_status condition_refuse_operator(const struct condition *condition, const char *spelling)
{
    return refuse_operator(condition->tag->path, condition->tag->type, spelling,
                           condition->syntax->operator_position, error_of(condition));
}

static enum bq_status refuse_literal(const struct condition *condition, enum literal_kind kind)
{
    const struct tag *tag = condition->tag;
    struct error *err = error_of(condition);
    error_set(err, BQ_TYPE_MISMATCH, "The type of %.*s is %s, so it cannot be compared with %s.",
              SHOWN(tag->path), type_name(tag->type), literal_kind_name(kind));
    return error_hint(err, "Write it as in %.*s %s.", SHOWN(tag->path),
                      type_row(tag->type)->query_example);
}

static enum bq_status read_mime(struct literal *literal, struct error *err)
{
    if (literal_as_mime(literal, literal->text))
        return BQ_OK;
    error_set(err, BQ_INVALID_VALUE, "\"%.*s\" is not a MIME type.", SHOWN(literal->text));
    return error_hint(err, "Write it as in image/png or image/*.");
}

enum literal_kind literal_kind_for(enum value_type type)
{
    enum literal_kind kind = 0;
    enum value_type spelt;
    while (!literal_type(kind, &spelt) || spelt != type_row(type)->family) {
        kind++;
        assert(kind < LITERAL_KIND_COUNT);
    }
    return kind;
}

static enum bq_status literal_read_as(enum value_type type, struct literal *literal,
                                      struct error *err)
{
    if (type == TYPE_BINARY)
        return read_mime(literal, err);
    if (type == TYPE_TERM)
        return literal_as_scalar(literal, err);
    if (type_is(type, TRAIT_NUMERIC)) {
        bool whole = integer_parse(literal->text, &literal->integer);
        literal->kind = whole ? LITERAL_INTEGER : LITERAL_FLOAT;
        if (whole || float_parse(literal->text, &literal->real))
            return BQ_OK;
        error_set(err, BQ_INVALID_VALUE, "\"%.*s\" is not a number.", SHOWN(literal->text));
        return error_hint(err, "Write it as in 42 or 1.5.");
    }
    struct value value;
    TRY(value_parse(type, literal->text, NULL, &value, err));
    literal->kind = literal_kind_for(type);
    literal->integer = value.integer;
    return BQ_OK;
}

/* A term takes a literal if the operator works on the literal's own type. */
static bool takes_literal(const struct condition *condition, enum literal_kind kind)
{
    enum value_type type;
    if (!literal_type(kind, &type))
        return false;
    enum comparison comparison = condition->syntax->comparison;
    if (condition->tag->type == TYPE_TERM) /* Terms are ordered only as numbers and times. */
        return type_is(type, TRAIT_IN_TERMS) && type_takes_operator(type, comparison) &&
               (operators[comparison].class != FOR_ORDER || type_is(type, TRAIT_QUANTITY));
    return types_are_comparable(condition->tag->type, type);
}

static enum bq_status check_operand(const struct condition *condition, struct literal *literal,
                                    bool from_parameter)
{
    if (from_parameter && literal->kind == LITERAL_STRING &&
        !takes_literal(condition, LITERAL_STRING))
        TRY(literal_read_as(condition->tag->type, literal, error_of(condition)));
    return takes_literal(condition, literal->kind) ? BQ_OK
                                                   : refuse_literal(condition, literal->kind);
}

/* Appends the operands that one literal of the query stands for: several, if `lists` allows it. */
static enum bq_status read_literal(const struct condition *condition, const struct literal *written,
                                   bool lists, struct buffer *operands)
{
    struct view *view = condition->scope->view;
    const struct query *query = condition->scope->query;
    struct literal literal = *written;
    bool is_parameter = written->kind == LITERAL_PARAMETER;
    enum bq_status status = BQ_OK;
    if (is_parameter)
        status = parameters_find(query->parameters, written->text, view_arena(view), &literal,
                                 view_error(view));
    literal.next = NULL;
    const struct literal *item = lists && literal.kind == LITERAL_LIST ? literal.first : &literal;
    for (; item && status == BQ_OK; item = item->next) {
        struct literal operand = *item;
        status = check_operand(condition, &operand, is_parameter);
        buffer_append(operands, &operand, sizeof operand);
    }
    if (status != BQ_OK)
        return error_at(view_error(view), written->position);
    return buffer_check(operands, view_error(view));
}

static struct operand operand_of(const struct condition *condition, const struct literal *literal)
{
    enum value_type type = condition->tag->type;
    return type_holds_text(type) ? (struct operand){{.text = literal->text}}
                                 : operand_of_number(type, literal);
}

static enum bq_status build_range(struct condition *condition, struct operands operands)
{
    condition->range = range_of(condition->tag->type, condition->syntax->comparison,
                                operand_of(condition, operands.items));
    condition->is_range = true;
    if (condition->syntax->comparison == COMPARE_EQUAL) {
        struct value *only = view_alloc(condition->scope->view, 1, sizeof *only);
        if (!only)
            return BQ_NO_MEMORY;
        *only = condition->range.low;
        condition->only = (struct values){only, 1};
    }
    return filter_range(condition->scope->view, condition->tag, condition->range,
                        &condition->filter);
}

struct text_bound {
    enum comparison comparison;
    struct slice text;
};

static enum bq_status is_within_bound(void *context, struct value value, bool *holds)
{
    const struct text_bound *bound = context;
    *holds = comparison_holds(bound->comparison, slice_compare(value.text, bound->text));
    return BQ_OK;
}

/* The order of UTF-8's bytes is that of its code points. */
static enum bq_status build_order(struct condition *condition, struct operands operands)
{
    if (type_is(condition->tag->type, TRAIT_QUANTITY))
        return build_range(condition, operands);
    struct view *view = condition->scope->view;
    struct text_bound *bound = view_alloc(view, 1, sizeof *bound);
    if (!bound)
        return BQ_NO_MEMORY;
    *bound = (struct text_bound){condition->syntax->comparison, operands.items->text};
    TRY(filter_custom(view, condition->tag, is_within_bound, bound, &condition->filter));
    condition->filter->cost = COST_TEXT;
    return BQ_OK;
}

enum bq_status has_listed_mime(void *patterns, struct value value, bool *holds)
{
    const struct values *list = patterns;
    struct slice mime = mime_essence(binary_unpack(value).mime);
    *holds = false;
    for (size_t i = 0; i < list->count && !*holds; i++) {
        struct slice pattern = list->items[i].text;
        bool any_subtype = pattern.data[pattern.size - 1] == '*';
        pattern.size -= any_subtype;
        *holds = slice_equal_caseless(any_subtype ? slice_head(mime, pattern.size) : mime, pattern);
    }
    return BQ_OK;
}

static enum bq_status build_one_of(struct condition *condition, struct operands operands)
{
    struct view *view = condition->scope->view;
    struct value *items = view_alloc(view, operands.count, sizeof *items);
    struct values *values = view_alloc(view, 1, sizeof *values);
    if (!items || !values)
        return BQ_NO_MEMORY;
    values->items = items;
    for (size_t i = 0; i < operands.count; i++) {
        struct operand operand = operand_of(condition, &operands.items[i]);
        if (!operand.side)
            items[values->count++] = operand.nearest;
    }
    if (condition->syntax->comparison != COMPARE_IIS &&
        !type_is(condition->tag->type, TRAIT_PACKED))
        condition->only = *values;
    if (condition->tag->type == TYPE_BINARY)
        return filter_custom(view, condition->tag, has_listed_mime, values, &condition->filter);
    return filter_one_of(view, condition->tag, *values,
                         condition->syntax->comparison == COMPARE_IIS, &condition->filter);
}

static enum bq_status build_contains(struct condition *condition, struct operands operands)
{
    return filter_contains(condition->scope->view, condition->tag, operands.items->text,
                           condition->syntax->comparison == COMPARE_IMATCHES, &condition->filter);
}

static enum bq_status build_regex(struct condition *condition, struct operands operands)
{
    struct regex *regex;
    if (regex_compile(condition->scope->regexes, operands.items->text,
                      condition->syntax->comparison == COMPARE_IREGEX,
                      condition->scope->query->max_regex_steps, &regex) != BQ_OK)
        return error_at(error_of(condition), condition->syntax->operand->position);
    return filter_custom(condition->scope->view, condition->tag, regex_search, regex,
                         &condition->filter);
}

enum bq_status condition_read_operands(const struct condition *condition, struct buffer *operands)
{
    const struct syntax *syntax = condition->syntax;
    const struct literal *literal = syntax->operand;
    if (!type_takes_operator(condition->tag->type, syntax->comparison))
        return condition_refuse_operator(condition, comparison_spelling(syntax->comparison));
    if (literal->kind != LITERAL_LIST)
        return read_literal(condition, literal, syntax->comparison == COMPARE_IN, operands);
    for (literal = literal->first; literal; literal = literal->next)
        TRY(read_literal(condition, literal, false, operands));
    return BQ_OK;
}

static enum bq_status read_and_build(struct condition *condition, struct buffer *operands)
{
    const struct syntax *syntax = condition->syntax;
    TRY(condition_read_operands(condition, operands));
    struct operands all = {BUFFER_ITEMS(operands, struct literal),
                           BUFFER_COUNT(operands, struct literal)};
    for (size_t i = 0; condition->tag->type == TYPE_TERM && i < all.count; i++)
        if (all.items[i].kind != LITERAL_STRING)
            return filter_term_scalars(condition->scope->view, condition->tag, syntax->comparison,
                                       all.items, all.count, &condition->filter);
    return operators[syntax->comparison].build(condition, all);
}

enum bq_status condition_build(struct condition *condition)
{
    struct buffer operands = {0};
    enum bq_status status = read_and_build(condition, &operands);
    buffer_free(&operands);
    return status;
}
