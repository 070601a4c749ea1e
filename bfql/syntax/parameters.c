#include "bfql/syntax/parameters.h"

#include <stdlib.h>

static int compare_names(const void *a, const void *b)
{
    return slice_compare(((const struct query_parameter *)a)->name,
                         ((const struct query_parameter *)b)->name);
}

void parameters_sort(struct query_parameters parameters)
{
    if (parameters.count > 1)
        qsort(parameters.items, parameters.count, sizeof *parameters.items, compare_names);
}

static struct literal literal_of(const struct argument *argument)
{
    struct literal literal = {argument->kind};
    if (argument->kind == LITERAL_STRING)
        literal.text = argument->text;
    else if (argument->kind == LITERAL_FLOAT)
        literal.real = argument->real;
    else
        literal.integer = argument->integer;
    return literal;
}

enum bq_status parameters_find(struct query_parameters parameters, struct slice name,
                               struct arena *arena, struct literal *out, struct error *err)
{
    const struct query_parameter wanted = {name}, *found = NULL;
    if (parameters.count)
        found = bsearch(&wanted, parameters.items, parameters.count, sizeof wanted, compare_names);
    if (!found) {
        error_set(err, BQ_INVALID_REQUEST, "The parameter $%.*s has no value.", SHOWN(name));
        return error_hint(err, "Add it to params, as in {\"params\": {\"%.*s\": …}}.", SHOWN(name));
    }
    if (found->unusable) {
        error_set(err, BQ_TYPE_MISMATCH, "The parameter $%.*s holds %s.", SHOWN(name),
                  found->unusable);
        return error_hint(err,
                          "Give a string, a number, true or false; after in, an array of them.");
    }
    if (!found->is_list) {
        *out = literal_of(found->items);
        return BQ_OK;
    }
    struct literal *items = arena_array(arena, found->count, sizeof *items);
    if (!items)
        return fail_no_memory(err);
    for (size_t i = 0; i < found->count; i++) {
        items[i] = literal_of(&found->items[i]);
        items[i].next = i + 1 < found->count ? &items[i + 1] : NULL;
    }
    *out = (struct literal){LITERAL_LIST, .first = found->count ? items : NULL};
    return BQ_OK;
}
