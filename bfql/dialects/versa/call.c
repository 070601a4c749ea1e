#include "bfql/dialects/versa/call.h"

#include <stdio.h>

char versa_parameter(const struct versa_function *function, size_t index)
{
    size_t last = strlen(function->parameters) - 1;
    return function->parameters[index < last ? index : last];
}

const struct versa_syntax *call_syntax(const struct versa_call *call, size_t index)
{
    const struct versa_syntax *argument = call->syntax->first;
    for (; argument && index; index--)
        argument = argument->next;
    return argument;
}

/* The specification spells the IRIs of sorting both with its version and without. */
static enum bq_status is_choice(struct versa *versa, struct versa_value value, const char *name,
                                bool *out)
{
    const char *local = strchr(name, ':') + 1;
    bool sorts = slice_starts_with(slice_of(name), S("vsort:"));
    char iri[80];
    snprintf(iri, sizeof iri, VERSA_IRI "%s/%s", sorts ? "sort" : "traverse", local);
    TRY(versa_is_named(versa, value, iri, out));
    if (*out || !sorts)
        return BQ_OK;
    snprintf(iri, sizeof iri, "http://rdfinference.org/versa/sort/%s", local);
    return versa_is_named(versa, value, iri, out);
}

enum bq_status call_choice(struct versa *versa, const struct versa_call *call, size_t index,
                           const char *first, const char *second, bool *is_second)
{
    bool is_first = false;
    *is_second = false;
    if (index >= call->count)
        return BQ_OK;
    TRY(is_choice(versa, call->arguments[index], second, is_second));
    if (first && !*is_second)
        TRY(is_choice(versa, call->arguments[index], first, &is_first));
    if (is_first || *is_second)
        return BQ_OK;
    error_set(versa->err, BQ_INVALID_VALUE, "Argument %zu of %s() must be %s%s%s.", index + 1,
              call->syntax->function->name, first ? first : "", first ? " or " : "", second);
    return error_at(versa->err, call_syntax(call, index)->position);
}
