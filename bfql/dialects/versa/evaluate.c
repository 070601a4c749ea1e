#include "bfql/dialects/versa/evaluate.h"

#include "bfql/dialects/versa/call.h"
#include "bfql/syntax/syntax.h"

enum { USUAL_ARGUMENTS = 4 };

static enum bq_status evaluate_items(struct versa *versa, const struct versa_syntax *node,
                                     struct versa_value context, struct versa_value *out)
{
    size_t mark = versa_mark(versa);
    for (const struct versa_syntax *child = node->first; child; child = child->next) {
        TRY(versa_evaluate(versa, child, context, out));
        TRY(versa_push(versa, *out));
    }
    return versa_pop_list(versa, mark, out);
}

static enum bq_status evaluate_argument(struct versa *versa, const struct versa_syntax *argument,
                                        char parameter, struct versa_value context,
                                        struct versa_value *out)
{
    static const char types[] = {[VERSA_LIST] = 'l',   [VERSA_SET] = 't',    [VERSA_RESOURCE] = 'r',
                                 [VERSA_STRING] = 's', [VERSA_NUMBER] = 'n', [VERSA_BOOLEAN] = 'b'};
    *out = (struct versa_value){0};
    if (parameter == 'q' || parameter == 'e')
        return BQ_OK;
    TRY(versa_evaluate(versa, argument, context, out));
    const char *type = memchr(types, parameter, sizeof types);
    return type ? versa_convert(versa, *out, (enum versa_type)(type - types), out) : BQ_OK;
}

static enum bq_status evaluate_call(struct versa *versa, const struct versa_syntax *node,
                                    struct versa_value context, struct versa_value *out)
{
    struct versa_value few[USUAL_ARGUMENTS], *arguments = few;
    if (node->count > USUAL_ARGUMENTS &&
        !(arguments = versa_alloc(versa, node->count, sizeof *few)))
        return versa->err->status;
    size_t count = 0;
    for (const struct versa_syntax *child = node->first; child; child = child->next, count++)
        TRY(evaluate_argument(versa, child, versa_parameter(node->function, count), context,
                              &arguments[count]));
    return node->function->run(versa, &(struct versa_call){node, context, arguments, count}, out);
}

static enum bq_status evaluate_nested(struct versa *versa, const struct versa_syntax *node,
                                      struct versa_value context, struct versa_value *out)
{
    TRY(versa_descend(versa));
    if (node->kind == VERSA_CALL)
        TRY(evaluate_call(versa, node, context, out));
    else if (node->kind == VERSA_ITEMS)
        TRY(evaluate_items(versa, node, context, out));
    else
        TRY(versa_evaluate(versa, node->first, context, out));
    versa->depth--;
    return node->kind == VERSA_ADDRESS ? versa_convert(versa, *out, VERSA_RESOURCE, out) : BQ_OK;
}

enum bq_status versa_evaluate(struct versa *versa, const struct versa_syntax *node,
                              struct versa_value context, struct versa_value *out)
{
    TRY(versa_spend(versa, 1));
    if (node->kind == VERSA_CONSTANT || node->kind == VERSA_CONTEXT) {
        *out = node->kind == VERSA_CONSTANT ? node->value : context;
        return BQ_OK;
    }
    enum bq_status status = node->kind == VERSA_CHAIN
                                ? versa_evaluate_chain(versa, node, context, out)
                                : evaluate_nested(versa, node, context, out);
    return versa_locate(versa, status, node->position);
}

/* A variable is parsed only when it is needed, so its query may name itself and yet end. */
enum bq_status versa_evaluate_query(struct versa *versa, const struct versa_syntax *query,
                                    struct versa_value context, struct versa_value *out)
{
    struct versa_variable *variable = query->variable;
    if (!variable || variable->value.type != VERSA_STRING)
        return versa_evaluate(versa, query, context, out);
    if (!variable->query)
        TRY(versa_parse(versa, versa_text(variable->value), query->position, false,
                        &variable->query));
    return versa_evaluate(versa, variable->query, context, out);
}

enum bq_status versa_run(struct versa *versa, struct slice query, struct versa_value *out)
{
    struct versa_syntax *root;
    TRY(syntax_check_encoding(query, versa->err));
    TRY(versa_parse(versa, query, (struct position){1, 1}, true, &root));
    TRY(versa_evaluate(versa, root, (struct versa_value){0}, out));
    return versa_locate(versa, versa_check_unshared(versa, *out), root->position);
}
