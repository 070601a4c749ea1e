#include "bfql/expression/node.h"

#include <assert.h>

#include "bfql/expression/evaluate.h"

enum { COMPILED_MAX_BYTES = 256 << 20 };

static bool passes_on_many(const struct expression *node, size_t operand)
{
    switch (node->kind) {
    case EXPRESSION_IF:
        return operand > 0;
    case EXPRESSION_OF:
    case EXPRESSION_CONVERT:
    case EXPRESSION_CALL:
    case EXPRESSION_COALESCE:
        return true;
    default:
        return false;
    }
}

enum bq_status node_new(struct scope *scope, struct expression node, struct expression **out)
{
    if (view_arena(scope->view)->size + scope->regexes->bytes > COMPILED_MAX_BYTES) {
        error_set(scope_error(scope), BQ_QUERY_TOO_COMPLEX, "The query needs too much memory.");
        error_hint(scope_error(scope), "Split it into several queries.");
        return BQ_QUERY_TOO_COMPLEX;
    }
    TRY(view_check_deadline(scope->view));
    struct expression *copy = view_alloc(scope->view, 1, sizeof *copy);
    struct expression **operands = view_alloc(scope->view, node.operand_count, sizeof *operands);
    if (!copy || !operands)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < node.operand_count; i++) {
        operands[i] = node.operands[i];
        node.is_many |= operands[i]->is_many && passes_on_many(&node, i);
    }
    node.operands = operands;
    *copy = node;
    *out = copy;
    return BQ_OK;
}

enum bq_status node_constant(struct scope *scope, const struct syntax *syntax, enum value_type type,
                             const struct value *value, struct expression **out)
{
    struct expression node = {EXPRESSION_CONSTANT, type, .syntax = syntax,
                              .has_value = value != NULL};
    if (value)
        node.value = *value;
    return node_new(scope, node, out);
}

enum bq_status node_of_literal(struct scope *scope, const struct syntax *syntax,
                               const struct literal *literal, struct expression **out)
{
    enum value_type type;
    if (!literal_type(literal->kind, &type) || type == TYPE_BINARY) {
        struct error *err = scope_error(scope);
        error_set(err, BQ_TYPE_MISMATCH, "%.*s is %s, which has no place here.",
                  SHOWN(syntax->spelling), literal_kind_name(literal->kind));
        error_hint(err, literal->kind == LITERAL_MIME ? "It comes after \"is\"."
                                                      : "It comes after \"in\".");
        error_at(err, syntax->position);
        return BQ_TYPE_MISMATCH;
    }
    struct value value = {.integer = literal->integer};
    if (type_holds_text(type))
        value.text = literal->text;
    else if (type_holds_real(type))
        value.real = literal->real;
    return node_constant(scope, syntax, type, &value, out);
}

enum bq_status node_of(struct scope *scope, const struct syntax *syntax, struct expression *left,
                       struct expression *links, struct expression **out)
{
    assert(links->type == TYPE_LINK && !links->is_untyped);
    struct expression *operands[] = {left, links};
    return node_new(scope,
                    (struct expression){EXPRESSION_OF, left->type, false, syntax, operands, 2,
                                        .is_untyped = left->is_untyped},
                    out);
}

static void set_types(struct expression *node, enum value_type type, unsigned types)
{
    if (!node->is_untyped)
        return;
    node->is_untyped = false;
    node->type = type;
    if (node->kind == EXPRESSION_OF)
        set_types(node->operands[0], type, types);
    else
        node->types = types;
}

void node_type_wildcard(struct expression *node, enum value_type type, bool is_exact)
{
    if (type == TYPE_FLOAT || (type_is(type, TRAIT_NUMERIC) && !is_exact))
        set_types(node, TYPE_FLOAT, types_with(TRAIT_NUMERIC));
    else
        set_types(node, type, 1U << type);
}

void node_type_as_any(struct expression *node)
{
    set_types(node, TYPE_BOOLEAN, ANY_TYPE);
}

enum bq_status node_need_type(struct scope *scope, const struct expression *node)
{
    if (!node->is_untyped)
        return BQ_OK;
    struct slice text = node->syntax->spelling;
    error_set(scope_error(scope), BQ_TYPE_MISMATCH,
              "%.*s may be of any type, and nothing here says which is meant.", SHOWN(text));
    error_hint(scope_error(scope), "Choose one with a cast, as in string(%.*s) or float(%.*s).",
               SHOWN(text), SHOWN(text));
    return node_blame(scope, node);
}

enum bq_status node_need_links(struct scope *scope, struct expression *node, const char *word)
{
    node_type_wildcard(node, TYPE_LINK, true);
    if (node->type == TYPE_LINK)
        return BQ_OK;
    error_set(scope_error(scope), BQ_TYPE_MISMATCH,
              "\"%s\" needs links, but the type of %.*s is %s.", word,
              SHOWN(node->syntax->spelling), type_name(node->type));
    error_hint(scope_error(scope), "Name a link tag, as in author/name of book/author, or "
                                   "review/stars of referrers(review/book).");
    return node_blame(scope, node);
}

enum bq_status node_show_links(struct scope *scope, struct expression **node)
{
    if ((*node)->type != TYPE_LINK)
        return BQ_OK;
    const struct syntax *syntax = (*node)->syntax;
    struct expression *id;
    TRY(node_new(scope,
                 (struct expression){EXPRESSION_TAG, id_tag.type, .syntax = syntax, .tag = &id_tag},
                 &id));
    return node_of(scope, syntax, id, *node, node);
}

enum bq_status node_convert(struct scope *scope, struct expression **node, enum value_type type)
{
    TRY(node_show_links(scope, node));
    if ((*node)->type == type || type == TYPE_LINK)
        return BQ_OK;
    assert(type_holds_text((*node)->type) ? type == TYPE_STRING : type == TYPE_FLOAT);
    TRY(node_new(scope,
                 (struct expression){EXPRESSION_CONVERT, type, false, (*node)->syntax, node, 1},
                 node));
    return node_simplify(scope, node);
}

struct folding {
    const struct expression *node;
    struct value_vector result;
};

static enum bq_status evaluate_constant(void *context, struct evaluator *evaluator,
                                        struct object_batch *batch)
{
    struct folding *folding = context;
    return evaluate(evaluator, folding->node, batch, &folding->result);
}

enum bq_status node_simplify(struct scope *scope, struct expression **node)
{
    const struct expression *call = *node;
    bool all_constant = true;
    for (size_t i = 0; i < call->operand_count; i++) {
        const struct expression *operand = call->operands[i];
        all_constant &= operand->kind == EXPRESSION_CONSTANT;
        if (operand->kind == EXPRESSION_CONSTANT && !operand->has_value)
            return node_constant(scope, call->syntax, call->type, NULL, node);
    }
    if (!all_constant)
        return BQ_OK;

    /* Nothing is read, so any object will do as the one row. */
    struct evaluator *evaluator;
    struct folding folding = {call};
    size_t done;
    TRY(scope_evaluator(scope, &evaluator));
    TRY(evaluate_some(evaluator, &(object_number){0}, 1, evaluate_constant, &folding, &done));
    if (!folding.result.count)
        return node_constant(scope, call->syntax, call->type, NULL, node);
    struct value value = vector_value(&folding.result, 0);
    if (type_holds_text(call->type) && !arena_keep(view_arena(scope->view), &value.text))
        return fail_no_memory(scope_error(scope));
    return node_constant(scope, call->syntax, call->type, &value, node);
}
