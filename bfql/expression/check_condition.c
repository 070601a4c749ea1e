#include "bfql/expression/check_condition.h"

#include "bfql/expression/check_call.h"
#include "bfql/expression/compare.h"
#include "bfql/expression/node.h"

static enum bq_status new_filter(struct scope *scope, const struct syntax *syntax,
                                 const struct tag *tag, struct condition **condition,
                                 struct expression **out)
{
    *condition = view_alloc(scope->view, 1, sizeof **condition);
    if (!*condition)
        return BQ_NO_MEMORY;
    **condition = (struct condition){scope, syntax, tag};
    return node_new(scope,
                    (struct expression){EXPRESSION_FILTER, TYPE_BOOLEAN, .syntax = syntax,
                                        .condition = *condition},
                    out);
}

enum bq_status comparison_mirror(struct scope *scope, const struct syntax *syntax,
                                 const struct syntax **out)
{
    static const enum comparison pairs[][2] = {
        {COMPARE_IS, COMPARE_IS},        {COMPARE_IIS, COMPARE_IIS},
        {COMPARE_EQUAL, COMPARE_EQUAL},  {COMPARE_NOT_EQUAL, COMPARE_NOT_EQUAL},
        {COMPARE_LESS, COMPARE_GREATER}, {COMPARE_LESS_OR_EQUAL, COMPARE_GREATER_OR_EQUAL},
    };
    *out = NULL;
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        if (syntax->comparison != pairs[i][0] && syntax->comparison != pairs[i][1])
            continue;
        struct syntax *mirror = view_alloc(scope->view, 1, sizeof *mirror);
        if (!mirror)
            return BQ_NO_MEMORY;
        *mirror = *syntax;
        mirror->comparison = pairs[i][syntax->comparison == pairs[i][0]];
        mirror->left = syntax->right;
        mirror->right = syntax->left;
        mirror->operand = syntax->left->kind == SYNTAX_LITERAL ? syntax->left->operand : NULL;
        *out = mirror;
    }
    return BQ_OK;
}

static enum bq_status refuse_types(struct scope *scope, const struct expression *left,
                                   const struct expression *right)
{
    error_set(scope_error(scope), BQ_TYPE_MISMATCH,
              "The type of %.*s is %s, so it cannot be compared with %.*s, whose type is %s.",
              SHOWN(left->syntax->spelling), type_name(left->type), SHOWN(right->syntax->spelling),
              type_name(right->type));
    error_hint(scope_error(scope),
               "A cast, such as float(x), string(x) or datetime(x), changes a type.");
    return node_blame(scope, right);
}

/* Only a filter compares the numbers and times in terms. Here a term counts as its text. */
static enum bq_status refuse_term(struct scope *scope, const struct expression *term)
{
    struct slice text = term->syntax->spelling;
    error_set(scope_error(scope), BQ_TYPE_MISMATCH,
              "%.*s gives terms, which can be compared here only as text.", SHOWN(text));
    error_hint(scope_error(scope), "Cast them, as in float(%.*s).", SHOWN(text));
    return node_blame(scope, term);
}

static enum bq_status compare_values(struct scope *scope, const struct syntax *syntax,
                                     struct expression *left, struct expression *right,
                                     struct expression **out)
{
    struct expression *operands[] = {left, right};
    struct call_site site = {scope, syntax, NULL, operands, 2};
    struct call *call;
    TRY(call_begin(&site, &call));
    for (size_t i = 0; i < 2; i++)
        if (type_holds_text(operands[i]->type))
            call->arguments[i].type = TYPE_STRING;
    enum bq_status status = compare_prepare(scope, call, syntax->comparison);
    if (status == BQ_OK)
        return call_end(&site, call, out);
    (void)node_blame(scope, right);
    return status;
}

static enum bq_status compare_with_items(struct scope *scope, const struct syntax *syntax,
                                         struct expression *left, const struct buffer *operands,
                                         struct expression **out)
{
    const struct literal *items = BUFFER_ITEMS(operands, struct literal);
    size_t count = BUFFER_COUNT(operands, struct literal);
    for (size_t i = 0; i < count && left->type == TYPE_TERM; i++)
        if (items[i].kind != LITERAL_STRING)
            return refuse_term(scope, left);
    if (syntax->comparison != COMPARE_IN && left->type != TYPE_BINARY) {
        struct expression *right;
        TRY(node_of_literal(scope, syntax->right, items, &right));
        return compare_values(scope, syntax, left, right, out);
    }
    struct call_site site = {scope, syntax, NULL, &left, 1};
    struct call *call;
    TRY(call_begin(&site, &call));
    if (type_holds_text(left->type) && left->type != TYPE_BINARY)
        call->arguments[0].type = TYPE_STRING;
    TRY(compare_prepare_in(call, items, count));
    return call_end(&site, call, out);
}

/* The type of a literal, or of a list's first item. An empty list has strings. */
static enum bq_status type_of_operand(struct scope *scope, const struct literal *written,
                                      enum value_type *out)
{
    struct literal literal = *written;
    if (written->kind == LITERAL_PARAMETER &&
        parameters_find(scope->query->parameters, written->text, view_arena(scope->view), &literal,
                        scope_error(scope)) != BQ_OK)
        return error_at(scope_error(scope), written->position);
    if (literal.kind == LITERAL_LIST && literal.first)
        return type_of_operand(scope, literal.first, out);
    if (!literal_type(literal.kind, out))
        *out = TYPE_STRING;
    return BQ_OK;
}

enum bq_status check_literal_comparison(struct scope *scope, const struct syntax *syntax,
                                        struct expression *left, struct expression **out)
{
    if (left->kind == EXPRESSION_TAG) {
        struct condition *condition;
        TRY(new_filter(scope, syntax, left->tag, &condition, out));
        return condition_build(condition);
    }
    if (left->kind == EXPRESSION_OF) {
        TRY(check_literal_comparison(scope, syntax, left->operands[0], out));
        return node_of(scope, syntax, *out, left->operands[1], out);
    }
    if (left->is_untyped) {
        enum value_type type = TYPE_STRING;
        TRY(type_of_operand(scope, syntax->operand, &type));
        node_type_wildcard(left, type, false);
    }
    struct tag like_tag = {.type = left->type, .path = left->syntax->spelling};
    struct buffer operands = {0};
    enum bq_status status =
        condition_read_operands(&(struct condition){scope, syntax, &like_tag}, &operands);
    if (status == BQ_OK)
        status = compare_with_items(scope, syntax, left, &operands, out);
    buffer_free(&operands);
    return status;
}

/* Writes the constant as a literal. One without a value is checked as any of its type would be. */
static enum bq_status compare_with_constant(struct scope *scope, const struct syntax *syntax,
                                            struct expression *left, const struct expression *right,
                                            struct expression **out)
{
    struct syntax *copy = view_alloc(scope->view, 1, sizeof *copy);
    struct literal *literal = view_alloc(scope->view, 1, sizeof *literal);
    if (!copy || !literal)
        return BQ_NO_MEMORY;
    *literal = (struct literal){literal_kind_for(right->type), right->syntax->position,
                                right->syntax->spelling, S("")};
    if (type_is(right->type, TRAIT_NUMERIC))
        literal->kind = type_holds_real(right->type) ? LITERAL_FLOAT : LITERAL_INTEGER;
    if (right->has_value && type_holds_text(right->type))
        literal->text = right->value.text;
    else if (right->has_value && type_holds_real(right->type))
        literal->real = right->value.real;
    else if (right->has_value)
        literal->integer = right->value.integer;
    *copy = *syntax;
    copy->operand = literal;
    TRY(check_literal_comparison(scope, copy, left, out));
    return right->has_value ? BQ_OK : node_constant(scope, syntax, TYPE_BOOLEAN, NULL, out);
}

static enum bq_status check_operator(struct scope *scope, const struct syntax *syntax,
                                     const struct expression *operand)
{
    enum comparison comparison = syntax->comparison;
    bool is_textual = type_takes_operator(TYPE_STRING, comparison) &&
                      !type_takes_operator(TYPE_FLOAT, comparison);
    if (operand->type == TYPE_TERM && !is_textual)
        return refuse_term(scope, operand);
    if (type_takes_operator(operand->type, comparison) && type_is(operand->type, TRAIT_EQUATABLE))
        return BQ_OK;
    return refuse_operator(operand->syntax->spelling, operand->type,
                           comparison_spelling(comparison), syntax->operator_position,
                           scope_error(scope));
}

enum bq_status check_comparison(struct scope *scope, const struct syntax *syntax,
                                struct expression *left, struct expression *right,
                                struct expression **out)
{
    if (right->kind == EXPRESSION_CONSTANT)
        return compare_with_constant(scope, syntax, left, right, out);
    const struct syntax *mirror = NULL;
    if (left->kind == EXPRESSION_CONSTANT)
        TRY(comparison_mirror(scope, syntax, &mirror));
    if (mirror)
        return compare_with_constant(scope, mirror, right, left, out);
    if (syntax->comparison == COMPARE_REGEX || syntax->comparison == COMPARE_IREGEX) {
        error_set(scope_error(scope), BQ_TYPE_MISMATCH,
                  "A regex must be the same for all objects.");
        error_hint(scope_error(scope), "Write it in quotes, or pass it as a parameter.");
        return node_blame(scope, right);
    }
    if (left->is_untyped && right->is_untyped) {
        node_type_as_any(left);
        return compare_values(scope, syntax, left, right, out); /* Which says why it cannot. */
    }
    node_type_wildcard(left, right->type, false);
    node_type_wildcard(right, left->type, false);
    TRY(check_operator(scope, syntax, left));
    bool both_text = type_holds_text(left->type) && type_holds_text(right->type);
    if (!both_text && !types_are_comparable(left->type, right->type))
        return refuse_types(scope, left, right);
    TRY(check_operator(scope, syntax, right));
    return compare_values(scope, syntax, left, right, out);
}

enum bq_status check_has(struct scope *scope, const struct syntax *syntax,
                         struct expression *subject, struct expression **out)
{
    if (subject->kind == EXPRESSION_TAG) {
        struct condition *condition;
        TRY(new_filter(scope, syntax, subject->tag, &condition, out));
        return filter_present(scope->view, subject->tag, &condition->filter);
    }
    if (subject->kind == EXPRESSION_OF) {
        TRY(check_has(scope, syntax, subject->operands[0], out));
        return node_of(scope, syntax, *out, subject->operands[1], out);
    }
    node_type_as_any(subject);
    return node_new(
        scope, (struct expression){EXPRESSION_HAS, TYPE_BOOLEAN, false, syntax, &subject, 1}, out);
}

enum bq_status check_links_to(struct scope *scope, const struct syntax *syntax,
                              struct expression *links, struct expression *condition,
                              struct expression **out)
{
    struct condition *existence;
    struct expression *both[] = {NULL, condition};
    TRY(node_need_links(scope, links, "links to"));
    TRY(new_filter(scope, syntax, NULL, &existence, &both[0]));
    TRY(filter_existing(scope->view, &existence->filter));
    TRY(node_new(scope, (struct expression){EXPRESSION_AND, TYPE_BOOLEAN, false, syntax, both, 2},
                 out));
    return node_of(scope, syntax, *out, links, out);
}
