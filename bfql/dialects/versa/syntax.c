#include "bfql/dialects/versa/syntax.h"

#include "base/number.h"
#include "bfql/dialects/versa/functions.h"
#include "bfql/dialects/versa/scanner.h"

static const char traversal_hint[] =
    "A traversal is one of: x - predicate -> filter, x |- predicate -> filter, and "
    "x <- predicate - filter. The filter * takes everything.";

static enum bq_status read_expression(struct scanner *scanner, struct versa_syntax **out);
static enum bq_status read_primary(struct scanner *scanner, struct versa_syntax **out);

static enum bq_status new_node(struct versa *versa, enum versa_syntax_kind kind,
                               struct position position, struct versa_syntax **out)
{
    TRY(versa_check_memory(versa, sizeof **out));
    TRY(versa_spend(versa, 1));
    if (!(*out = view_alloc(versa->view, 1, sizeof **out)))
        return BQ_NO_MEMORY;
    **out = (struct versa_syntax){kind, kind == VERSA_CONTEXT, .position = position};
    return BQ_OK;
}

/* Reads expressions, with commas between them, up to and with the sign. */
static enum bq_status read_children(struct scanner *scanner, const char *closing,
                                    struct versa_syntax *node)
{
    TRY(versa_descend(scanner->versa));
    for (struct versa_syntax **last = &node->first; !scan_sign(scanner, closing);
         last = &(*last)->next) {
        if (node->count++ && !scan_sign(scanner, ","))
            return scan_expected(scanner, *closing == ')' ? "a comma or )" : "a comma or ]",
                                 traversal_hint);
        TRY(read_expression(scanner, last));
        node->uses_context |= (*last)->uses_context;
    }
    scanner->versa->depth--;
    return BQ_OK;
}

static enum bq_status read_group(struct scanner *scanner, struct versa_syntax *node)
{
    TRY(versa_descend(scanner->versa));
    TRY(read_expression(scanner, &node->first));
    scanner->versa->depth--;
    node->kind = VERSA_GROUP;
    node->uses_context = node->first->uses_context;
    return scan_sign(scanner, ")") ? BQ_OK : scan_expected(scanner, ")", traversal_hint);
}

/* As a value, q(…) is the string between its brackets. */
static enum bq_status read_quotation(struct scanner *scanner, struct versa_syntax *node)
{
    struct slice rest = scanner->lexer.rest;
    TRY(read_group(scanner, node));
    node->kind = VERSA_CONSTANT;
    node->uses_context = false;
    node->value = versa_string(slice_head(rest, rest.size - scanner->lexer.rest.size - 1));
    return BQ_OK;
}

static enum bq_status imply_context(struct versa *versa, struct versa_syntax *call)
{
    struct versa_syntax *context;
    TRY(new_node(versa, VERSA_CONTEXT, call->position, &context));
    context->implied = true;
    context->next = call->first;
    call->first = context;
    call->count++;
    return BQ_OK;
}

static enum bq_status take_case_flag(struct versa *versa, struct versa_syntax *call)
{
    if (call->count < 2)
        return BQ_OK;
    struct versa_syntax **last = &call->first;
    while ((*last)->next)
        last = &(*last)->next;
    if ((*last)->kind == VERSA_CONSTANT)
        TRY(versa_is_named(versa, (*last)->value, VERSA_IRI "ignore-case", &call->ignores_case));
    if (call->ignores_case) {
        *last = NULL;
        call->count--;
    }
    return BQ_OK;
}

/* Makes an argument that was written as a string, or as q(…), the query that it holds. */
static enum bq_status unquote(struct versa *versa, struct versa_syntax **argument)
{
    const struct versa_syntax *quoted = *argument;
    if (quoted->kind != VERSA_CONSTANT || quoted->value.type != VERSA_STRING || quoted->variable)
        return BQ_OK;
    struct versa_syntax *query = quoted->first;
    if (!query) {
        struct position position = quoted->position;
        position.column += quoted->verbatim;
        TRY(versa_descend(versa));
        TRY(versa_parse(versa, versa_text(quoted->value), position, quoted->verbatim, &query));
        versa->depth--;
    }
    query->variable = NULL; /* In q($x), the variable is only a value. */
    query->next = quoted->next;
    *argument = query;
    return BQ_OK;
}

static enum bq_status read_call(struct scanner *scanner, struct slice name,
                                struct versa_syntax *node)
{
    struct versa *versa = scanner->versa;
    node->kind = VERSA_CALL;
    TRY(versa_function_find(name, &node->function, versa->err));
    const struct versa_function *function = node->function;
    TRY(read_children(scanner, ")", node));
    if (function->traits & MAY_IGNORE_CASE)
        TRY(take_case_flag(versa, node));
    if (function->traits & CONTEXT_FIRST && node->count + 1 == function->required)
        TRY(imply_context(versa, node));
    TRY(versa_function_check_count(function, node->count, versa->err));

    node->uses_context = false;
    size_t index = 0;
    for (struct versa_syntax **argument = &node->first; *argument; argument = &(*argument)->next) {
        if (versa_parameter(function, index++) == 'q')
            TRY(unquote(versa, argument));
        else
            node->uses_context |= (*argument)->uses_context;
    }
    return BQ_OK;
}

/* Turns the resource p:q into the group (x - p:q -> *). */
static enum bq_status read_predicate_call(struct scanner *scanner, struct versa_syntax *node)
{
    struct versa *versa = scanner->versa;
    struct versa_syntax *chain, *step;
    TRY(new_node(versa, VERSA_CHAIN, node->position, &chain));
    TRY(read_children(scanner, ")", chain));
    if (chain->count > 1) {
        error_set(versa->err, BQ_SYNTAX_ERROR, "A predicate takes one argument, or none.");
        return error_hint(versa->err, "Give several subjects as a list, as in p:q([a, b]).");
    }
    if (!chain->count)
        TRY(imply_context(versa, chain));
    TRY(new_node(versa, VERSA_OBJECTS, node->position, &step));
    TRY(new_node(versa, VERSA_CONSTANT, node->position, &step->first));
    TRY(new_node(versa, VERSA_CONSTANT, node->position, &step->first->next));
    step->first->value = node->value;
    step->first->next->value = versa_boolean(true);
    chain->first->next = step;
    node->kind = VERSA_GROUP;
    node->first = chain;
    node->uses_context = chain->first->uses_context;
    return BQ_OK;
}

static enum bq_status read_resource(struct scanner *scanner, struct slice prefix,
                                    struct versa_syntax *node)
{
    struct versa *versa = scanner->versa;
    struct term term = {TERM_BLANK, scan_name(scanner)};
    TRY(slice_equal(prefix, S("_")) ? term_normalize(&term, view_arena(versa->view), versa->err)
                                    : graph_expand(versa->graph, prefix, term.text, &term));
    TRY(versa_of_term(versa, &term, &node->value));
    return scan_sign(scanner, "(") ? read_predicate_call(scanner, node) : BQ_OK;
}

static enum bq_status read_address(struct scanner *scanner, struct versa_syntax *node)
{
    TRY(versa_descend(scanner->versa));
    TRY(read_primary(scanner, &node->first));
    scanner->versa->depth--;
    const struct versa_syntax *operand = node->first;
    if (operand->kind == VERSA_CONSTANT) {
        node->first = NULL;
        return versa_convert(scanner->versa, operand->value, VERSA_RESOURCE, &node->value);
    }
    node->kind = VERSA_ADDRESS;
    node->uses_context = operand->uses_context;
    return BQ_OK;
}

static enum bq_status read_variable(struct scanner *scanner, struct versa_syntax *node)
{
    struct error *err = scanner->versa->err;
    struct slice name = scan_name(scanner);
    if (!name.size)
        return scan_expected(scanner, "a variable's name", "Write it as in $author.");
    if (!(node->variable = versa_variable(scanner->versa, name))) {
        error_set(err, BQ_INVALID_REQUEST, "The variable $%.*s has no value.", SHOWN(name));
        return error_hint(err, "Add it to the request, as in \"variables\": {\"%.*s\": 1}.",
                          SHOWN(name));
    }
    node->value = node->variable->value;
    return BQ_OK;
}

/* For a word, maybe empty, that is no value. */
static const char *hint_for_word(struct slice word, struct slice after)
{
    if (word.size && slice_starts_with(after, S("/")))
        return "Write a tag with a colon, as in library:title.";
    if (!word.size && slice_starts_with(after, S("<")) && !slice_starts_with(after, S("<-")))
        return "Write an IRI as in @\"https://example.org/a\".";
    return "Write a resource as prefix:name or :id, a string in straight quotes, and a call as in "
           "all().";
}

static enum bq_status read_word(struct scanner *scanner, struct versa_syntax *node)
{
    struct lexer before = scanner->lexer;
    struct slice word = scan_name(scanner);
    if (word.size && scan_sign(scanner, "("))
        return slice_equal(word, S("q")) ? read_quotation(scanner, node)
                                         : read_call(scanner, word, node);
    node->value = versa_boolean(slice_equal(word, S("true")));
    if (node->value.truth || slice_equal(word, S("false")))
        return BQ_OK;
    const char *hint = hint_for_word(word, scanner->lexer.rest);
    scanner->lexer = before;
    return scan_expected(scanner, "a value", hint);
}

static enum bq_status read_number(struct versa *versa, struct slice text, struct versa_syntax *node)
{
    node->value = versa_number(0);
    if (float_parse(text, &node->value.number))
        return BQ_OK;
    return fail(versa->err, BQ_INVALID_VALUE, "The number %.*s is out of range.", SHOWN(text));
}

/* The node starts as a constant. */
static enum bq_status fill_primary(struct scanner *scanner, struct versa_syntax *node)
{
    struct slice rest = scanner->lexer.rest, text;
    if (slice_starts_with(rest, S("\"")) || slice_starts_with(rest, S("'"))) {
        TRY(scan_string(scanner, &text, &node->verbatim));
        node->value = versa_string(text);
        return BQ_OK;
    }
    if (scan_prefix(scanner, &text))
        return read_resource(scanner, text, node);
    if ((text = scan_number(scanner)).size)
        return read_number(scanner->versa, text, node);
    if (scan_sign(scanner, "("))
        return read_group(scanner, node);
    if (scan_sign(scanner, "@"))
        return read_address(scanner, node);
    if (scan_sign(scanner, "$"))
        return read_variable(scanner, node);
    if (scan_sign(scanner, "[")) {
        node->kind = VERSA_ITEMS;
        return read_children(scanner, "]", node);
    }
    if (scan_sign(scanner, ".")) {
        node->kind = VERSA_CONTEXT;
        node->uses_context = true;
        return BQ_OK;
    }
    node->value = versa_boolean(true);
    return scan_sign(scanner, "*") ? BQ_OK : read_word(scanner, node);
}

static enum bq_status read_primary(struct scanner *scanner, struct versa_syntax **out)
{
    struct position position = scan_space(scanner);
    TRY(new_node(scanner->versa, VERSA_CONSTANT, position, out));
    return versa_locate(scanner->versa, fill_primary(scanner, *out), position);
}

/* Gives NULL if no operator follows. */
static enum bq_status read_step(struct scanner *scanner, struct versa_syntax **out)
{
    struct position position = scan_space(scanner);
    enum versa_syntax_kind kind;
    *out = NULL;
    if (scan_sign(scanner, "|-"))
        kind = VERSA_HOLDERS;
    else if (scan_sign(scanner, "<-"))
        kind = VERSA_BACKWARD;
    else if (!slice_starts_with(scanner->lexer.rest, S("->")) && scan_sign(scanner, "-"))
        kind = VERSA_OBJECTS;
    else
        return BQ_OK;
    TRY(new_node(scanner->versa, kind, position, out));
    TRY(read_primary(scanner, &(*out)->first));
    const char *sign = kind == VERSA_BACKWARD ? "-" : "->";
    scan_space(scanner);
    bool arrow = slice_starts_with(scanner->lexer.rest, S("->"));
    if (arrow == (kind == VERSA_BACKWARD) || !scan_sign(scanner, sign))
        return scan_expected(scanner, sign, traversal_hint);
    return read_primary(scanner, &(*out)->first->next);
}

static enum bq_status read_expression(struct scanner *scanner, struct versa_syntax **out)
{
    struct versa_syntax *start;
    TRY(read_primary(scanner, &start));
    for (struct versa_syntax *last = start; last; last = last->next)
        TRY(read_step(scanner, &last->next));
    *out = start;
    if (!start || !start->next)
        return BQ_OK;
    TRY(new_node(scanner->versa, VERSA_CHAIN, start->position, out));
    (*out)->first = start;
    (*out)->uses_context = start->uses_context;
    return BQ_OK;
}

enum bq_status versa_parse(struct versa *versa, struct slice text, struct position position,
                           bool verbatim, struct versa_syntax **out)
{
    struct scanner scanner = {versa, {text, position}, position, verbatim};
    TRY(versa_spend(versa, text.size / BYTES_IN_STEP));
    TRY(read_expression(&scanner, out));
    scan_space(&scanner);
    return scanner.lexer.rest.size
               ? scan_expected(&scanner, "a traversal or the end of the query", traversal_hint)
               : BQ_OK;
}
