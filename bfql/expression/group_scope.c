#include "bfql/expression/group_scope.h"

#include "base/unicode.h"

enum bq_status group_scope_add(struct group_scope *groups, struct group_input input,
                               struct error *err)
{
    if (groups->count == GROUP_MAX_INPUTS) {
        error_set(err, BQ_QUERY_TOO_COMPLEX,
                  "An aggregate has at most %d keys, folds and results in all.", GROUP_MAX_INPUTS);
        return error_hint(err, "Split it into several requests.");
    }
    groups->inputs[groups->count++] = input;
    return BQ_OK;
}

size_t group_scope_named(const struct group_scope *groups, struct slice name)
{
    size_t i = 0;
    while (i < groups->count && !(name.size && slice_equal(groups->inputs[i].name, name)))
        i++;
    return i;
}

size_t group_scope_spelt(const struct group_scope *groups, enum group_input_kind kind,
                         struct slice spelling)
{
    size_t i = 0;
    while (i < groups->count &&
           !(groups->inputs[i].kind == kind && slice_equal(groups->inputs[i].spelling, spelling)))
        i++;
    return i;
}

enum bq_status group_scope_refuse_name(const struct group_scope *groups, struct slice name,
                                       struct error *err)
{
    enum { NEAR = 2 };
    error_set(err, BQ_INVALID_REQUEST, "Nothing is named %.*s.", SHOWN(name));
    error_hint(err, "Use a name from group_by or compute. A string needs double quotes.");
    for (size_t i = groups->count; i-- > 0;) {
        struct slice known = groups->inputs[i].name;
        if (known.size > NEAR && text_distance(name, known, NEAR) <= NEAR)
            error_hint(err, "Did you mean %.*s?", SHOWN(known));
    }
    return BQ_INVALID_REQUEST;
}
