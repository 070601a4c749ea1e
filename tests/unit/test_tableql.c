/* The TableQL parser on text of any shape. What queries mean is tested through the server. */
#include "tests/unit/unit.h"

#include "bfql/dialects/tableql/syntax.h"

static size_t count_clauses(const struct tableql_syntax *syntax)
{
    size_t groups = 0, clauses = 0;
    for (const struct clause_group *group = syntax->first; group; group = group->next, groups++) {
        size_t count = 0;
        for (const struct clause *clause = group->first; clause; clause = clause->next)
            count++;
        assert_true(count > 0 && count == group->count);
        clauses += count;
    }
    assert_int_equal(groups, syntax->count);
    return clauses;
}

static void assert_strict_just_where_it_warns(struct slice text)
{
    struct arena arena = {0};
    struct warnings warnings = {&arena, WARNINGS_KEPT};
    struct tableql_syntax forgiving, strict;
    struct error err;
    assert_int_equal(tableql_parse(text, &warnings, &arena, &forgiving, &err), BQ_OK);
    size_t clauses = count_clauses(&forgiving);
    if (warnings.first) {
        assert_int_equal(tableql_parse(text, NULL, &arena, &strict, &err), BQ_SYNTAX_ERROR);
        assert_in_range(err.position.column, 1, text.size);
    } else {
        assert_int_equal(tableql_parse(text, NULL, &arena, &strict, &err), BQ_OK);
        assert_int_equal(count_clauses(&strict), clauses);
    }
    arena_free(&arena);
}

static void any_text_is_forgiven(void **state)
{
    (void)state;
    const char *const pieces[] = {" ",  " ",  " ",   "\n",    "\u00A0",     "a",   "é", "\"",
                                  "'",  ":",  "=",   "!",     "~",          "<",   ">", "and",
                                  "OR", "is", "not", "empty", " order by ", "desc"};
    struct buffer out = {0};
    for (uint64_t seed = 1, round = 0; round < 50000; round++) {
        for (uint64_t count = next_random(&seed) % 12; count; count--)
            buffer_add(&out, slice_of(pieces[next_random(&seed) % COUNT_OF(pieces)]));
        assert_strict_just_where_it_warns(slice_of(take_text(&out)));
    }
    buffer_free(&out);
}

static void malformed_utf8_is_not(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct warnings warnings = {&arena, WARNINGS_KEPT};
    struct tableql_syntax syntax;
    struct error err;
    assert_int_equal(tableql_parse(S("é \xC3"), &warnings, &arena, &syntax, &err), BQ_SYNTAX_ERROR);
    assert_int_equal(err.position.column, 3);
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_text_is_forgiven),
        cmocka_unit_test(malformed_utf8_is_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
