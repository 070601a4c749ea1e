#include "bfql/expression/scope.h"

#include "bfql/expression/evaluate.h"

enum bq_status scope_open(struct view *view, const struct query *query, struct scope **out)
{
    struct regex_pool *regexes = view_alloc(view, 1, sizeof *regexes);
    *out = regexes ? view_alloc(view, 1, sizeof **out) : NULL;
    if (!*out)
        return BQ_NO_MEMORY;
    regexes->view = view;
    **out = (struct scope){view, query, regexes};
    return BQ_OK;
}

enum bq_status scope_evaluator(struct scope *scope, struct evaluator **out)
{
    if (!scope->evaluator)
        TRY(evaluator_open(scope->view, &scope->evaluator));
    *out = scope->evaluator;
    return BQ_OK;
}
