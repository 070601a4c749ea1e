#include "bfql/expression/check_call.h"

#include "base/ascii.h"
#include "base/choices.h"
#include "bfql/expression/node.h"

/* What to write in place of a name that other languages use, or NULL. Spelling would not find
 * these: the nearest to `mean` is `min`. */
static const char *equivalent_of(struct slice name)
{
    static const struct {
        const char *names, *usage;
    } equivalents[] = {
        {"average,mean", "avg(x)"},
        {"total", "sum(x)"},
        {"distinct,unique", "count_distinct(x)"},
        {"year,quarter,month,week,day,weekday,hour,minute,date_part", "extract(x, \"month\")"},
        {"date,date_trunc", "trunc(x, \"day\")"},
        {"ifnull,nvl", "coalesce(a, b)"},
    };
    char lower[16];
    if (name.size > sizeof lower)
        return NULL;
    for (size_t i = 0; i < name.size; i++)
        lower[i] = ascii_lower(name.data[i]);
    for (size_t i = 0; i < COUNT_OF(equivalents); i++)
        if (choices_include(slice_of(equivalents[i].names), (struct slice){lower, name.size}))
            return equivalents[i].usage;
    return NULL;
}

static enum bq_status refuse_name(const struct syntax *syntax, struct error *err)
{
    const struct function *near = function_near(syntax->path);
    error_set(err, BQ_SYNTAX_ERROR, "There is no function %.*s.", SHOWN(syntax->path));
    const char *equivalent = equivalent_of(syntax->path);
    if (equivalent)
        error_hint(err, "Here it is written as in %s.", equivalent);
    else if (near)
        error_hint(err, "Did you mean %s?", near->usage);
    else
        error_hint(err, "The functions include count, avg, round, lower, concat, trunc and if.");
    error_at(err, syntax->operator_position);
    return BQ_SYNTAX_ERROR;
}

enum bq_status call_site_open(struct scope *scope, const struct syntax *syntax,
                              struct call_site *out)
{
    struct error *err = scope_error(scope);
    const struct function *function = function_find(syntax->path);
    *out = (struct call_site){scope, syntax, function};
    if (!function)
        return refuse_name(syntax, err);
    for (const struct syntax *child = syntax->first; child; child = child->next)
        out->count++;
    if (out->count < function->min_arguments || out->count > function->max_arguments) {
        error_set(err, BQ_SYNTAX_ERROR, "%s() does not take %zu argument%s.", function->name,
                  out->count, out->count == 1 ? "" : "s");
        error_hint(err, "Write %s.", function->usage);
        return error_at(err, syntax->operator_position);
    }
    scope->reads_clock |= function->reads_clock;
    if (!function->reads_clock || !scope->is_standing)
        return BQ_OK;
    error_set(
        err, BQ_INVALID_REQUEST,
        "A watch or a webhook cannot use %s(): it follows writes, and time passes without any.",
        function->name);
    error_hint(err, "Compare with a fixed datetime, or send a select from time to time.");
    return error_at(err, syntax->operator_position);
}

enum bq_status call_begin(const struct call_site *site, struct call **out)
{
    struct scope *scope = site->scope;
    struct call *call = *out = view_alloc(scope->view, 1, sizeof *call);
    struct call_argument *arguments = view_alloc(scope->view, site->count, sizeof *arguments);
    if (!call || !arguments)
        return BQ_NO_MEMORY;
    *call = (struct call){site->function, scope->view, scope->query->now,
                          arguments,      site->count, .culprit = site->count};
    const struct expression *many = NULL;
    for (size_t i = 0; i < site->count; i++) {
        const struct expression *operand = site->operands[i];
        if (many && operand->is_many) {
            error_set(scope_error(scope), BQ_TYPE_MISMATCH,
                      "%.*s and %.*s can both have several values, and only one operand may.",
                      SHOWN(many->syntax->spelling), SHOWN(operand->syntax->spelling));
            error_hint(scope_error(scope), "Fold one of them first, as in max(%.*s).",
                       SHOWN(operand->syntax->spelling));
            return node_blame(scope, operand);
        }
        many = operand->is_many ? operand : many;
        TRY(node_need_type(scope, operand));
        arguments[i].type = operand->type;
        arguments[i].is_constant = operand->kind == EXPRESSION_CONSTANT && operand->has_value;
        if (arguments[i].is_constant)
            arguments[i].value = operand->value;
    }
    return BQ_OK;
}

enum bq_status call_end(const struct call_site *site, struct call *call, struct expression **out)
{
    for (size_t i = 0; i < site->count; i++)
        TRY(node_convert(site->scope, &site->operands[i], call->arguments[i].type));
    TRY(node_new(site->scope,
                 (struct expression){EXPRESSION_CALL, call->type, false, site->syntax,
                                     site->operands, site->count, .call = call},
                 out));
    return node_simplify(site->scope, out);
}

static enum bq_status check_scalar(const struct call_site *site, struct expression **out)
{
    const struct function *function = site->function;
    for (size_t i = 0; function->types_wildcards && i < site->count; i++)
        node_type_wildcard(site->operands[i], function->wildcard_type, true);
    struct call *call;
    TRY(call_begin(site, &call));
    enum bq_status status = function->check(call);
    if (status == BQ_OK)
        return call_end(site, call, out);
    error_at(scope_error(site->scope), call->culprit < site->count
                                           ? site->operands[call->culprit]->syntax->position
                                           : site->syntax->operator_position);
    return status;
}

static enum bq_status read_fraction(struct scope *scope, const struct expression *operand,
                                    double *out)
{
    bool is_number = operand->kind == EXPRESSION_CONSTANT && operand->has_value &&
                     type_is(operand->type, TRAIT_NUMERIC);
    *out = is_number ? value_as_real(operand->type, operand->value) : -1;
    if (*out >= 0 && *out <= 1)
        return BQ_OK;
    error_set(scope_error(scope), is_number ? BQ_INVALID_VALUE : BQ_TYPE_MISMATCH,
              "percentile() needs a constant from 0 to 1 here.");
    error_hint(scope_error(scope), "Write 0.95 for the 95th percentile.");
    return node_blame(scope, operand);
}

enum bq_status check_fold_call(const struct call_site *site, struct fold *out)
{
    struct scope *scope = site->scope;
    const struct function *function = site->function;
    struct expression **input = &site->operands[0];
    if (function->fold == FOLD_COUNT)
        node_type_as_any(*input);
    node_type_wildcard(*input, function->wildcard_type, true);
    if (function->fold == FOLD_MIN || function->fold == FOLD_MAX)
        TRY(node_show_links(scope, input));
    *out = (struct fold){function->fold, (*input)->type, .fraction = 0.5};
    const char *wanted = fold_check(out);
    if (!wanted)
        return site->count > 1 ? read_fraction(scope, site->operands[1], &out->fraction) : BQ_OK;
    error_set(scope_error(scope), BQ_TYPE_MISMATCH, "%s() needs %s, but the type of %.*s is %s.",
              function->name, wanted, SHOWN((*input)->syntax->spelling), type_name(out->input));
    error_hint(scope_error(scope), "A cast, such as float(x), changes a type; count(x) takes any.");
    return node_blame(scope, *input);
}

static bool is_plain_text(enum value_type type)
{
    return type_holds_text(type) && !type_is(type, TRAIT_PACKED);
}

/* The operands from `first` on are choices, and are brought to one type. */
static enum bq_status check_choice(const struct call_site *site, enum expression_kind kind,
                                   size_t first, struct expression **out)
{
    struct scope *scope = site->scope;
    enum value_type type = site->operands[first]->type;
    for (size_t i = first; i < site->count; i++) {
        const struct expression *choice = site->operands[i];
        TRY(node_need_type(scope, choice));
        if (choice->type == type)
            continue;
        if (type_is(type, TRAIT_NUMERIC) && type_is(choice->type, TRAIT_NUMERIC)) {
            type = TYPE_FLOAT;
        } else if (is_plain_text(type) && is_plain_text(choice->type)) {
            type = TYPE_STRING;
        } else {
            error_set(scope_error(scope), BQ_TYPE_MISMATCH,
                      "The choices of %s() need one type, but this is %s and the first is %s.",
                      site->function->name, type_name(choice->type),
                      type_name(site->operands[first]->type));
            error_hint(scope_error(scope), "A cast, such as string(x), changes a type.");
            return node_blame(scope, choice);
        }
    }
    for (size_t i = first; i < site->count; i++)
        if (site->operands[i]->type != type)
            TRY(node_convert(scope, &site->operands[i], type));
    return node_new(
        scope, (struct expression){kind, type, false, site->syntax, site->operands, site->count},
        out);
}

static enum bq_status check_referrers(const struct call_site *site, struct expression **out)
{
    struct scope *scope = site->scope;
    const struct expression *link = site->operands[0];
    if (link->kind == EXPRESSION_TAG && link->type == TYPE_LINK)
        return node_new(scope,
                        (struct expression){EXPRESSION_REFERRERS, TYPE_LINK, true, site->syntax,
                                            .tag = link->tag},
                        out);
    error_set(scope_error(scope), BQ_TYPE_MISMATCH,
              "referrers() needs the path of a link tag, and %.*s is not one.",
              SHOWN(link->syntax->spelling));
    error_hint(scope_error(scope), "Write it as in referrers(review/book).");
    return node_blame(scope, link);
}

enum bq_status check_call(const struct call_site *site, struct expression **out)
{
    struct fold fold;
    switch (site->function->kind) {
    case FUNCTION_SCALAR:
        return check_scalar(site, out);
    case FUNCTION_COALESCE:
        return check_choice(site, EXPRESSION_COALESCE, 0, out);
    case FUNCTION_IF:
        return check_choice(site, EXPRESSION_IF, 1, out);
    case FUNCTION_REFERRERS:
        return check_referrers(site, out);
    case FUNCTION_FOLD:
        break;
    }
    TRY(check_fold_call(site, &fold));
    return node_new(site->scope,
                    (struct expression){EXPRESSION_FOLD, fold.type, false, site->syntax,
                                        site->operands, 1, .fold = fold},
                    out);
}
