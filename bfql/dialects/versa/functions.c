#include "bfql/dialects/versa/functions.h"

#include "base/unicode.h"

static const struct versa_function functions[] = {
    {"list", "v", 0, REPEATS, call_collect, VERSA_LIST},
    {"set", "v", 0, REPEATS, call_collect, VERSA_SET},
    {"boolean", "b", 1, CONTEXT_FIRST, call_first},
    {"string", "s", 1, CONTEXT_FIRST, call_first},
    {"number", "n", 1, CONTEXT_FIRST, call_first},

    {"eq", "vv", 2, CONTEXT_FIRST, call_equal, true},
    {"neq", "vv", 2, CONTEXT_FIRST, call_equal, false},
    {"lt", "vv", 2, CONTEXT_FIRST, call_order, ORDER_LESS},
    {"lte", "vv", 2, CONTEXT_FIRST, call_order, ORDER_LESS | ORDER_LEVEL},
    {"gt", "vv", 2, CONTEXT_FIRST, call_order, ORDER_GREATER},
    {"gte", "vv", 2, CONTEXT_FIRST, call_order, ORDER_GREATER | ORDER_LEVEL},

    {"and", "e", 1, REPEATS, call_logic, false},
    {"or", "e", 1, REPEATS, call_logic, true},
    {"not", "b", 1, CONTEXT_FIRST, call_not},
    {"isResource", "v", 1, CONTEXT_FIRST, call_is_resource, true},
    {"isLiteral", "v", 1, CONTEXT_FIRST, call_is_resource, false},

    {"all", "q", 0, REPEATS, call_all},
    {"type", "l", 1, 0, call_type},
    {"traverse", "ttrr", 2, 0, call_traverse},
    {"properties", "tr", 1, CONTEXT_FIRST, call_properties},

    {"member", "lv", 2, CONTEXT_FIRST, call_member},
    {"distribute", "lq", 2, REPEATS, call_distribute},
    {"map", "ql", 2, REPEATS, call_map},
    {"filter", "lq", 2, REPEATS, call_filter},
    {"sort", "lrrq", 1, 0, call_sort},
    {"sortq", "tqrr", 2, 0, call_sortq},
    {"max", "lrq", 1, 0, call_extreme, true},
    {"min", "lrq", 1, 0, call_extreme, false},
    {"union", "ll", 2, 0, call_union},
    {"intersection", "tl", 2, 0, call_select_members, true},
    {"difference", "tl", 2, 0, call_select_members, false},
    {"join", "l", 1, REPEATS, call_join},
    {"head", "ln", 1, 0, call_part, PART_HEAD},
    {"rest", "ln", 1, 0, call_part, PART_REST},
    {"tail", "ln", 1, 0, call_part, PART_TAIL},
    {"slice", "lnn", 2, 0, call_part, PART_SLICE},
    {"length", "l", 1, CONTEXT_FIRST, call_length},

    {"sum", "l", 1, CONTEXT_FIRST, call_sum},
    {"floor", "n", 1, CONTEXT_FIRST, call_round, ROUND_DOWN},
    {"ceiling", "n", 1, CONTEXT_FIRST, call_round, ROUND_UP},
    {"round", "n", 1, CONTEXT_FIRST, call_round, ROUND_NEAREST},

    {"concat", "v", 1, CONTEXT_FIRST | REPEATS, call_concat},
    {"starts-with", "ss", 2, CONTEXT_FIRST, call_starts_with},
    {"contains", "ss", 2, CONTEXT_FIRST | MAY_IGNORE_CASE, call_contains},
    {"substring-before", "ss", 2, CONTEXT_FIRST, call_split, false},
    {"substring-after", "ss", 2, CONTEXT_FIRST, call_split, true},
    {"substring", "snn", 2, 0, call_substring},
    {"string-length", "s", 1, CONTEXT_FIRST, call_string_length},
    {"find-regex", "ss", 2, CONTEXT_FIRST | MAY_IGNORE_CASE, call_find_regex},
};

/* What other languages call some of them. By spelling alone, count() would be round(). */
static const struct {
    const char *theirs, *ours;
} other_names[] = {
    {"count", "length"}, {"size", "length"},      {"first", "head"},         {"last", "tail"},
    {"distinct", "set"}, {"regex", "find-regex"}, {"matches", "find-regex"}, {"str", "string"},
};

enum bq_status versa_function_find(struct slice name, const struct versa_function **out,
                                   struct error *err)
{
    for (*out = functions; *out < functions + COUNT_OF(functions); ++*out)
        if (slice_equal(name, slice_of((*out)->name)))
            return BQ_OK;
    error_set(err, BQ_SYNTAX_ERROR, "There is no function %.*s().", SHOWN(name));
    for (size_t i = 0; i < COUNT_OF(other_names); i++)
        if (slice_equal_caseless(name, slice_of(other_names[i].theirs)))
            return error_hint(err, "Did you mean %s()?", other_names[i].ours);
    for (unsigned limit = 0; limit <= 2; limit++)
        for (size_t i = 0; i < COUNT_OF(functions); i++)
            if (text_distance(name, slice_of(functions[i].name), limit) <= limit)
                return error_hint(err, "Did you mean %s()?", functions[i].name);
    return error_hint(err, "To follow a predicate, give its prefix, as in library:title().");
}

enum bq_status versa_function_check_count(const struct versa_function *function, size_t count,
                                          struct error *err)
{
    size_t most = strlen(function->parameters);
    if (count < function->required) {
        size_t least = function->required - (function->traits & CONTEXT_FIRST ? 1 : 0);
        return fail(err, BQ_SYNTAX_ERROR, "%s() takes at least %zu argument%s.", function->name,
                    least, least == 1 ? "" : "s");
    }
    if (count <= most || function->traits & REPEATS)
        return BQ_OK;
    return fail(err, BQ_SYNTAX_ERROR, "%s() takes at most %zu argument%s%s.", function->name, most,
                most == 1 ? "" : "s",
                function->traits & MAY_IGNORE_CASE ? ", and then versa:ignore-case" : "");
}
