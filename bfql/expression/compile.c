#include "bfql/expression/compile.h"

#include <assert.h>

#include "base/ascii.h"
#include "base/unicode.h"
#include "bfql/expression/check_call.h"
#include "bfql/expression/check_condition.h"
#include "bfql/expression/group_scope.h"
#include "bfql/expression/node.h"

/* What comes out may be a wildcard without a type, and its links are not yet ids. */
static enum bq_status compile(struct scope *scope, const struct syntax *syntax,
                              struct expression **out);

static bool is_digits(struct slice text)
{
    for (size_t i = 0; i < text.size; i++)
        if (!ascii_is_digit(text.data[i]) && text.data[i] != '.')
            return false;
    return text.size > 0;
}

/* `a/b-1` and `10/2` are paths, but were likely meant as arithmetic. */
static OWN_FRAME void hint_at_spaces(struct view *view, struct slice path)
{
    struct error *err = view_error(view), unknown = *err;
    struct slice left, right;
    slice_split(path, '/', &left, &right);
    char sign = is_digits(left) && is_digits(right) ? '/' : 0;
    for (size_t at = path.size; !sign && at-- > 0;) {
        const struct tag *tag = NULL;
        left = slice_head(path, at);
        right = slice_after(path, at + 1);
        if (path.data[at] == '-' && tag_lookup(view, left, &tag) == BQ_OK && tag &&
            is_digits(right))
            sign = '-';
    }
    *err = unknown;
    if (sign)
        error_hint(err, "For arithmetic, put spaces round the sign: %.*s %c %.*s.", SHOWN(left),
                   sign, SHOWN(right));
}

enum bq_status compile_path(struct scope *scope, const struct syntax *path, const struct tag **out)
{
    assert(path->kind == SYNTAX_PATH);
    *out = &id_tag;
    enum bq_status status = path->path.size ? tag_find(scope->view, path->path, out) : BQ_OK;
    if (status == BQ_UNKNOWN_TAG)
        hint_at_spaces(scope->view, error_excerpt(path->path));
    if (status != BQ_OK)
        error_at(scope_error(scope), path->position);
    return status;
}

static enum bq_status compile_literal(struct scope *scope, const struct syntax *syntax,
                                      struct expression **out)
{
    struct literal literal = *syntax->operand;
    enum bq_status status = BQ_OK;
    if (literal.kind == LITERAL_PARAMETER)
        status = parameters_find(scope->query->parameters, syntax->operand->text,
                                 view_arena(scope->view), &literal, scope_error(scope));
    if (status == BQ_OK)
        return node_of_literal(scope, syntax, &literal, out);
    error_at(scope_error(scope), syntax->position);
    return status;
}

static enum bq_status compile_wildcard(struct scope *scope, const struct syntax *syntax,
                                       struct expression **out)
{
    struct expression node = {EXPRESSION_WILDCARD, .is_many = true, .syntax = syntax,
                              .is_untyped = true};
    TRY(tag_name_normalize(scope->view, syntax->path, &node.name));
    return node_new(scope, node, out);
}

static enum bq_status compile_of(struct scope *scope, const struct syntax *syntax,
                                 struct expression **out)
{
    struct expression *left, *links;
    TRY(compile(scope, syntax->left, &left));
    TRY(compile(scope, syntax->right, &links));
    TRY(node_need_links(scope, links, "of"));
    return node_of(scope, syntax, left, links, out);
}

static enum bq_status compile_arguments(struct call_site *site)
{
    site->operands = view_alloc(site->scope->view, site->count, sizeof *site->operands);
    if (!site->operands)
        return BQ_NO_MEMORY;
    const struct syntax *argument = site->syntax->first;
    for (size_t i = 0; i < site->count; i++, argument = argument->next)
        TRY(site->function->kind == FUNCTION_IF && i == 0
                ? condition_compile(site->scope, argument, &site->operands[i])
                : compile(site->scope, argument, &site->operands[i]));
    return BQ_OK;
}

static enum bq_status node_of_input(struct scope *scope, const struct syntax *syntax, size_t input,
                                    struct expression **out)
{
    assert(input < scope->groups->count);
    enum value_type type = scope->groups->inputs[input].type;
    return node_new(
        scope, (struct expression){EXPRESSION_INPUT, type, .syntax = syntax, .input = input}, out);
}

/* An outermost fold of an aggregate becomes a column of its groups. */
static enum bq_status add_group_fold(struct call_site *site)
{
    struct scope *scope = site->scope;
    struct group_scope *groups = scope->groups;
    struct group_input input = {INPUT_FOLD, .spelling = site->syntax->spelling,
                                .fold = {FOLD_COUNT, TYPE_BOOLEAN, TYPE_INTEGER}};
    if (site->function->fold != FOLD_COUNT || site->syntax->first->kind != SYNTAX_STAR) {
        scope->groups = NULL;
        enum bq_status status = compile_arguments(site);
        scope->groups = groups;
        TRY(status);
        TRY(check_fold_call(site, &input.fold));
        input.expression = site->operands[0];
    }
    input.type = input.fold.type;
    return group_scope_add(groups, input, scope_error(scope));
}

static enum bq_status compile_call(struct scope *scope, const struct syntax *syntax,
                                   struct expression **out)
{
    struct call_site site;
    TRY(call_site_open(scope, syntax, &site));
    if (!scope->groups || site.function->kind != FUNCTION_FOLD) {
        TRY(compile_arguments(&site));
        return check_call(&site, out);
    }
    size_t input = group_scope_spelt(scope->groups, INPUT_FOLD, syntax->spelling);
    if (input == scope->groups->count)
        TRY(add_group_fold(&site));
    return node_of_input(scope, syntax, input, out);
}

static bool has_fold(const struct syntax *syntax)
{
    const struct function *function =
        syntax->kind == SYNTAX_CALL ? function_find(syntax->path) : NULL;
    bool found = (function && function->kind == FUNCTION_FOLD) ||
                 (syntax->left && has_fold(syntax->left)) ||
                 (syntax->right && has_fold(syntax->right));
    for (const struct syntax *child = syntax->first; child && !found; child = child->next)
        found = has_fold(child);
    return found;
}

static enum bq_status refuse_in_place(struct scope *scope, const struct syntax *syntax)
{
    struct error *err = scope_error(scope);
    struct slice text = syntax->spelling;
    if (syntax->kind == SYNTAX_STAR) {
        error_set(err, BQ_SYNTAX_ERROR, "A lone * belongs only in an aggregate's count(*).");
        error_hint(err, "To count an object's values, name them, as in count(*/rating).");
    } else if (syntax->kind == SYNTAX_NAME && scope->groups) {
        group_scope_refuse_name(scope->groups, syntax->path, err);
    } else if (syntax->kind == SYNTAX_NAME) {
        error_set(err, BQ_INVALID_REQUEST, "A fold reads objects, which have nothing named %.*s.",
                  SHOWN(text));
        error_hint(err, "A tag is written namespace/name, and a string in double quotes.");
    } else {
        error_set(err, BQ_TYPE_MISMATCH, "%.*s may differ between the objects of a group.",
                  SHOWN(text));
        error_hint(err, "Put it in a fold, as in max(%.*s), or in group_by.", SHOWN(text));
    }
    enum bq_status status = err->status;
    error_at(err, syntax->position);
    return status == BQ_OK ? BQ_SYNTAX_ERROR : status;
}

/* Outside its folds, an aggregate can use only its names, its keys and constants. */
static enum bq_status compile_on_groups(struct scope *scope, const struct syntax *syntax,
                                        struct expression **out)
{
    const struct group_scope *groups = scope->groups;
    size_t input = syntax->kind == SYNTAX_NAME
                       ? group_scope_named(groups, syntax->path)
                       : group_scope_spelt(groups, INPUT_KEY, syntax->spelling);
    if (input < groups->count && !has_fold(syntax))
        return node_of_input(scope, syntax, input, out);
    if (syntax->kind == SYNTAX_LITERAL)
        return compile_literal(scope, syntax, out);
    return syntax->kind == SYNTAX_CALL ? compile_call(scope, syntax, out)
                                       : refuse_in_place(scope, syntax);
}

static enum bq_status compile(struct scope *scope, const struct syntax *syntax,
                              struct expression **out)
{
    const struct tag *tag;
    if (scope->groups)
        return compile_on_groups(scope, syntax, out);
    switch (syntax->kind) {
    case SYNTAX_LITERAL:
        return compile_literal(scope, syntax, out);
    case SYNTAX_PATH:
        TRY(compile_path(scope, syntax, &tag));
        return node_new(
            scope, (struct expression){EXPRESSION_TAG, tag->type, tag->many, syntax, .tag = tag},
            out);
    case SYNTAX_WILDCARD:
        return compile_wildcard(scope, syntax, out);
    case SYNTAX_OF:
        return compile_of(scope, syntax, out);
    case SYNTAX_CALL:
        return compile_call(scope, syntax, out);
    default:
        return refuse_in_place(scope, syntax);
    }
}

/* In `t/file is image/png` the right side reads as a path, but cannot have been meant as one. */
static enum bq_status refuse_bare_mime(struct scope *scope, const struct syntax *path)
{
    struct error *err = scope_error(scope);
    error_set(err, BQ_SYNTAX_ERROR, "Expected a value, but found %.*s.", SHOWN(path->spelling));
    error_hint(err, "A MIME type is written mime:%.*s.", SHOWN(path->spelling));
    return error_at(err, path->position);
}

static enum bq_status compile_comparison(struct scope *scope, const struct syntax *syntax,
                                         struct expression **out)
{
    /* A literal goes on the right, where a string parameter takes the type of the left. */
    const struct literal *first =
        syntax->left->kind == SYNTAX_LITERAL ? syntax->left->operand : NULL;
    const struct syntax *mirror = NULL;
    if (first && (!syntax->operand || first->kind == LITERAL_PARAMETER))
        TRY(comparison_mirror(scope, syntax, &mirror));
    syntax = mirror ? mirror : syntax;

    struct expression *left, *right;
    TRY(compile(scope, syntax->left, &left));
    if (syntax->operand)
        return check_literal_comparison(scope, syntax, left, out);
    if (left->type == TYPE_BINARY && syntax->right->kind == SYNTAX_PATH)
        return refuse_bare_mime(scope, syntax->right);
    TRY(compile(scope, syntax->right, &right));
    return check_comparison(scope, syntax, left, right, out);
}

static enum bq_status compile_logic(struct scope *scope, const struct syntax *syntax,
                                    enum expression_kind kind, struct expression **out)
{
    struct expression node = {kind, TYPE_BOOLEAN, .syntax = syntax};
    for (const struct syntax *child = syntax->first; child; child = child->next)
        node.operand_count++;
    node.operands = view_alloc(scope->view, node.operand_count, sizeof *node.operands);
    if (!node.operands)
        return BQ_NO_MEMORY;
    size_t i = 0;
    for (const struct syntax *child = syntax->first; child; child = child->next)
        TRY(condition_compile(scope, child, &node.operands[i++]));
    return node_new(scope, node, out);
}

enum bq_status condition_compile(struct scope *scope, const struct syntax *syntax,
                                 struct expression **out)
{
    struct expression *left, *inner;
    switch (syntax->kind) {
    case SYNTAX_AND:
        return compile_logic(scope, syntax, EXPRESSION_AND, out);
    case SYNTAX_OR:
        return compile_logic(scope, syntax, EXPRESSION_OR, out);
    case SYNTAX_NOT:
        return compile_logic(scope, syntax, EXPRESSION_NOT, out);
    case SYNTAX_COMPARE:
        return compile_comparison(scope, syntax, out);
    case SYNTAX_LINKS_TO:
        TRY(compile(scope, syntax->left, &left));
        TRY(condition_compile(scope, syntax->first, &inner));
        return check_links_to(scope, syntax, left, inner, out);
    default:
        break;
    }
    assert(syntax->kind == SYNTAX_HAS || syntax->kind == SYNTAX_MISSING);
    TRY(compile(scope, syntax->left, &left));
    TRY(check_has(scope, syntax, left, out));
    if (syntax->kind == SYNTAX_HAS)
        return BQ_OK;
    return node_new(scope, (struct expression){EXPRESSION_NOT, TYPE_BOOLEAN, false, syntax, out, 1},
                    out);
}

static enum bq_status parse(struct scope *scope, unsigned options, struct slice text,
                            struct syntax **out)
{
    return syntax_parse_as(options | (scope->groups ? PARSE_NAMES : 0), text,
                           scope->query->max_nesting, view_arena(scope->view), out,
                           scope_error(scope));
}

enum bq_status expression_compile_text(struct scope *scope, struct slice text,
                                       struct expression **out)
{
    struct syntax *syntax;
    TRY(parse(scope, PARSE_EXPRESSION, text, &syntax));
    TRY(compile(scope, syntax, out));
    TRY(node_need_type(scope, *out));
    return node_show_links(scope, out);
}

enum bq_status condition_compile_text(struct scope *scope, struct slice text,
                                      struct expression **out)
{
    struct syntax *syntax;
    TRY(parse(scope, 0, text, &syntax));
    return condition_compile(scope, syntax, out);
}
