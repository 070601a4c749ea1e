#include "bfql/plan/condition.h"

#include "base/number.h"
#include "bfql/expression/range.h"
#include "bfql/expression/regex.h"
#include "bfql/plan/term_condition.h"

#define ONLY(what) (1U << (what))
#define BETWEEN(first, last) ((ONLY(last) << 1) - ONLY(first))
#define TEXT_OPERATORS (BETWEEN(COMPARE_IS, COMPARE_IREGEX) | ONLY(COMPARE_IN))
#define SCALAR_OPERATORS (BETWEEN(COMPARE_EQUAL, COMPARE_GREATER_OR_EQUAL) | ONLY(COMPARE_IN))
#define IDENTITY_OPERATORS (ONLY(COMPARE_IS) | ONLY(COMPARE_IN))
#define NUMBERS (ONLY(LITERAL_INTEGER) | ONLY(LITERAL_FLOAT))

static const struct {
    unsigned operators;
    unsigned literals;
    const char *choices; /* These two are for hints. */
    const char *example;
} types[TYPE_COUNT] = {
    [TYPE_STRING] = {TEXT_OPERATORS, ONLY(LITERAL_STRING), "is, iis, matches, imatches or regex",
                     "is \"some text\""},
    [TYPE_POINTER] = {TEXT_OPERATORS, ONLY(LITERAL_STRING), "is, iis, matches, imatches or regex",
                      "is \"https://example.org/\""},
    [TYPE_BOOLEAN] = {IDENTITY_OPERATORS, ONLY(LITERAL_BOOLEAN), "is", "is true"},
    [TYPE_INTEGER] = {SCALAR_OPERATORS, NUMBERS, "=, !=, <, <=, > or >=", "= 42"},
    [TYPE_FLOAT] = {SCALAR_OPERATORS, NUMBERS, "=, !=, <, <=, > or >=", ">= 1.5"},
    [TYPE_DATETIME] = {SCALAR_OPERATORS, ONLY(LITERAL_DATETIME), "=, !=, <, <=, > or >=",
                       ">= 2020-09-24 or 2020-09-24T15:30:30Z, without quotes"},
    [TYPE_DURATION] = {SCALAR_OPERATORS, ONLY(LITERAL_DURATION),
                       "=, !=, <, <=, > or >=", "<= 12d or 360s"},
    [TYPE_BINARY] = {IDENTITY_OPERATORS, ONLY(LITERAL_MIME), "is", "is mime:image/png"},
    [TYPE_LINK] = {IDENTITY_OPERATORS, ONLY(LITERAL_STRING), "is or links to", "is \"an-id\""},
    [TYPE_TERM] = {BETWEEN(COMPARE_IS, COMPARE_IN), BETWEEN(LITERAL_STRING, LITERAL_DURATION),
                   "is, matches or regex for text, and =, < or > for numbers and times",
                   "is \"some text\" or >= 42"},
};

static const char *const literal_names[] = {
    [LITERAL_STRING] = "a string",     [LITERAL_INTEGER] = "a number",
    [LITERAL_FLOAT] = "a number",      [LITERAL_BOOLEAN] = "true or false",
    [LITERAL_DATETIME] = "a datetime", [LITERAL_DURATION] = "a duration",
    [LITERAL_MIME] = "a MIME type",    [LITERAL_PARAMETER] = "a parameter",
    [LITERAL_LIST] = "a list",
};

static struct error *error_of(const struct condition *condition)
{
    return view_error(condition->plan->view);
}

enum bq_status condition_refuse_operator(const struct condition *condition, const char *spelling)
{
    const struct tag *tag = condition->tag;
    struct error *err = error_of(condition);
    error_set(err, BQ_TYPE_MISMATCH, "The operator %s does not work on %.*s, whose type is %s.",
              spelling, SHOWN(tag->path), type_name(tag->type));
    if (strcmp(spelling, "!=") == 0 && tag != &id_tag)
        error_hint(err, "Write it as in has %.*s and not %.*s %s.", SHOWN(tag->path),
                   SHOWN(tag->path), types[tag->type].example);
    else
        error_hint(err, "Use %s, as in %.*s %s.", types[tag->type].choices, SHOWN(tag->path),
                   types[tag->type].example);
    return error_at(err, condition->syntax->operator_position);
}

static enum bq_status refuse_literal(const struct condition *condition, enum literal_kind kind)
{
    const struct tag *tag = condition->tag;
    struct error *err = error_of(condition);
    error_set(err, BQ_TYPE_MISMATCH, "The type of %.*s is %s, so it cannot be compared with %s.",
              SHOWN(tag->path), type_name(tag->type), literal_names[kind]);
    return error_hint(err, "Write it as in %.*s %s.", SHOWN(tag->path), types[tag->type].example);
}

static enum bq_status read_mime(struct literal *literal, struct error *err)
{
    if (literal_as_mime(literal, literal->text))
        return BQ_OK;
    error_set(err, BQ_INVALID_VALUE, "\"%.*s\" is not a MIME type.", SHOWN(literal->text));
    return error_hint(err, "Write it as in image/png or image/*.");
}

/* Reads a string that came as a parameter as the tag's type. */
static enum bq_status read_as_type(enum value_type type, struct literal *literal, struct error *err)
{
    if (type == TYPE_BINARY)
        return read_mime(literal, err);
    if (type == TYPE_TERM)
        return literal_as_scalar(literal, err);
    if (types[type].literals == NUMBERS) {
        bool whole = integer_parse(literal->text, &literal->integer);
        literal->kind = whole ? LITERAL_INTEGER : LITERAL_FLOAT;
        if (whole || float_parse(literal->text, &literal->real))
            return BQ_OK;
        error_set(err, BQ_INVALID_VALUE, "\"%.*s\" is not a number.", SHOWN(literal->text));
        return error_hint(err, "Write it as in 42 or 1.5.");
    }
    struct value value;
    TRY(value_parse(type, literal->text, NULL, &value, err));
    literal->kind = (enum literal_kind)__builtin_ctz(types[type].literals);
    literal->integer = value.integer;
    return BQ_OK;
}

/* A term takes whatever its operator could take on some other type. */
static unsigned literals_taken(const struct condition *condition)
{
    unsigned literals = 0, comparison = ONLY(condition->syntax->comparison);
    if (condition->tag->type != TYPE_TERM)
        return types[condition->tag->type].literals;
    for (enum value_type type = 0; type < TYPE_TERM; type++)
        if (types[type].operators & comparison)
            literals |= types[type].literals;
    return literals & types[TYPE_TERM].literals;
}

static enum bq_status check_operand(const struct condition *condition, struct literal *literal,
                                    bool from_parameter)
{
    unsigned taken = literals_taken(condition);
    if (from_parameter && literal->kind == LITERAL_STRING && !(taken & ONLY(LITERAL_STRING)))
        TRY(read_as_type(condition->tag->type, literal, error_of(condition)));
    return taken & ONLY(literal->kind) ? BQ_OK : refuse_literal(condition, literal->kind);
}

/* Appends the operands that one literal of the query stands for: several, if `lists` allows it. */
static enum bq_status read_literal(const struct condition *condition, const struct literal *written,
                                   bool lists, struct buffer *operands)
{
    struct view *view = condition->plan->view;
    const struct query *query = condition->query;
    struct literal literal = *written;
    bool is_parameter = written->kind == LITERAL_PARAMETER;
    enum bq_status status = BQ_OK;
    if (is_parameter)
        status = query->parameter(query->parameters, written->text, view_arena(view), &literal,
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

struct operands {
    const struct literal *items;
    size_t count; /* 1, but for `in`. */
};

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
        struct value *only = view_alloc(condition->plan->view, 1, sizeof *only);
        if (!only)
            return BQ_NO_MEMORY;
        *only = condition->range.low;
        condition->only = (struct values){only, 1};
    }
    return filter_range(condition->plan->view, condition->tag, condition->range,
                        &condition->filter);
}

static enum bq_status has_listed_mime(void *patterns, struct value value, bool *holds)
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
    struct view *view = condition->plan->view;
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
    if (condition->syntax->comparison != COMPARE_IIS && condition->tag->type != TYPE_BINARY &&
        condition->tag->type != TYPE_TERM)
        condition->only = *values;
    if (condition->tag->type == TYPE_BINARY)
        return filter_custom(view, condition->tag, has_listed_mime, values, &condition->filter);
    return filter_one_of(view, condition->tag, *values,
                         condition->syntax->comparison == COMPARE_IIS, &condition->filter);
}

static enum bq_status build_contains(struct condition *condition, struct operands operands)
{
    return filter_contains(condition->plan->view, condition->tag, operands.items->text,
                           condition->syntax->comparison == COMPARE_IMATCHES, &condition->filter);
}

static enum bq_status build_regex(struct condition *condition, struct operands operands)
{
    struct regex *regex;
    if (regex_compile(condition->plan, operands.items->text,
                      condition->syntax->comparison == COMPARE_IREGEX,
                      condition->query->max_regex_steps, &regex) != BQ_OK)
        return error_at(error_of(condition), condition->syntax->operand->position);
    return filter_custom(condition->plan->view, condition->tag, regex_search, regex,
                         &condition->filter);
}

static enum bq_status (*const builders[COMPARISON_COUNT])(struct condition *, struct operands) = {
    [COMPARE_IS] = build_one_of,
    [COMPARE_IIS] = build_one_of,
    [COMPARE_IN] = build_one_of,
    [COMPARE_MATCHES] = build_contains,
    [COMPARE_IMATCHES] = build_contains,
    [COMPARE_REGEX] = build_regex,
    [COMPARE_IREGEX] = build_regex,
    [COMPARE_EQUAL] = build_range,
    [COMPARE_NOT_EQUAL] = build_range,
    [COMPARE_LESS] = build_range,
    [COMPARE_LESS_OR_EQUAL] = build_range,
    [COMPARE_GREATER] = build_range,
    [COMPARE_GREATER_OR_EQUAL] = build_range,
};

static enum bq_status read_and_build(struct condition *condition, struct buffer *operands)
{
    const struct syntax *syntax = condition->syntax;
    const struct literal *literal = syntax->operand;
    if (literal->kind == LITERAL_LIST)
        for (literal = literal->first; literal; literal = literal->next)
            TRY(read_literal(condition, literal, false, operands));
    else
        TRY(read_literal(condition, literal, syntax->comparison == COMPARE_IN, operands));
    struct operands all = {BUFFER_ITEMS(operands, struct literal),
                           BUFFER_COUNT(operands, struct literal)};
    for (size_t i = 0; condition->tag->type == TYPE_TERM && i < all.count; i++)
        if (all.items[i].kind != LITERAL_STRING)
            return filter_term_scalars(condition->plan->view, condition->tag, syntax->comparison,
                                       all.items, all.count, &condition->filter);
    return builders[syntax->comparison](condition, all);
}

enum bq_status condition_build(struct condition *condition)
{
    enum comparison comparison = condition->syntax->comparison;
    if (!(types[condition->tag->type].operators & ONLY(comparison)))
        return condition_refuse_operator(condition, comparison_spelling(comparison));
    struct buffer operands = {0};
    enum bq_status status = read_and_build(condition, &operands);
    buffer_free(&operands);
    return status;
}
