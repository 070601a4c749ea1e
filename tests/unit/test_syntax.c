/* BFQL's parser: the shape of its trees, the values of literals, and the hints in its errors. */
#include "tests/unit/unit.h"

#include "bfql/syntax/syntax.h"

enum { NESTING = 3 };

static struct arena arena;
static struct buffer out;
static struct error err;

static void show_literal(const struct literal *literal)
{
    static const char *const kinds[] = {"string",   "integer", "float",     "boolean", "datetime",
                                        "duration", "mime",    "parameter", "list"};
    buffer_printf(&out, " %s", kinds[literal->kind]);
    if (literal->text.data)
        buffer_printf(&out, " <%.*s>", SLICE_ARGS(literal->text));
    else if (literal->kind == LITERAL_FLOAT)
        buffer_printf(&out, " %g %+d", literal->real, literal->excess);
    else if (literal->kind != LITERAL_LIST)
        buffer_printf(&out, " %jd", (intmax_t)literal->integer);
    for (const struct literal *item = literal->first; item; item = item->next)
        show_literal(item);
}

static void show(const struct syntax *node)
{
    static const char *const kinds[] = {"and", "or", "not", "has", "missing", NULL, "links"};
    buffer_printf(&out, "(%s",
                  node->operand ? comparison_spelling(node->comparison) : kinds[node->kind]);
    if (node->path.size)
        buffer_printf(&out, " %.*s", SLICE_ARGS(node->path));
    if (node->operand)
        show_literal(node->operand);
    for (const struct syntax *child = node->first; child; child = child->next) {
        buffer_add_char(&out, ' ');
        show(child);
    }
    buffer_add_char(&out, ')');
}

static enum bq_status parse(struct slice text, struct syntax **tree)
{
    arena_reset(&arena);
    return syntax_parse(text, NESTING, &arena, tree, &err);
}

static void assert_trees(const char *const pairs[][2], size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct syntax *tree;
        if (parse(slice_of(pairs[i][0]), &tree) != BQ_OK)
            fail_msg("%s: %s", pairs[i][0], err.detail);
        show(tree);
        assert_string_equal(take_text(&out), pairs[i][1]);
    }
}

static void not_binds_tightest_and_or_loosest(void **state)
{
    (void)state;
    const char *const pairs[][2] = {
        {"has t/a or has t/b and has t/c or has t/d",
         "(or (has t/a) (and (has t/b) (has t/c)) (has t/d))"},
        {"(has t/a OR has t/b) And MISSING t/c", "(and (or (has t/a) (has t/b)) (missing t/c))"},
        {"not has t/a and not(has t/b)", "(and (not (has t/a)) (not (has t/b)))"},
        {"t/a links to (has t/b) and has t/c", "(and (links t/a (has t/b)) (has t/c))"},
        {"has has/and\u00A0and\n\t2020-stats/12d<=1",
         "(and (has has/and) (<= 2020-stats/12d integer 1))"},
        {"ID imatches $é", "(imatches parameter <é>)"},
    };
    assert_trees(pairs, COUNT_OF(pairs));
}

static void literals_have_their_values(void **state)
{
    (void)state;
    const char *const pairs[][2] = {
        {"t/a is \"\\\"C:\\temp\\\\\"", "(is t/a string <\"C:\\temp\\>)"},
        {"t/a regex \"\\b\\\"\\\\\"", "(regex t/a string <\\b\"\\\\>)"},
        {"t/a is TRUE", "(is t/a boolean 1)"},
        {"t/a!=-9223372036854775808", "(!= t/a integer -9223372036854775808)"},
        {"t/a < 9223372036854775809", "(< t/a float 9.22337e+18 +1)"},
        {"t/a > -9223372036854775809", "(> t/a float -9.22337e+18 -1)"},
        {"t/a = 18446744073709551615", "(= t/a float 1.84467e+19 -1)"},
        {"t/a >= -1.5E+3", "(>= t/a float -1500 +0)"},
        {"t/a = 1970-01-01T00:00:01.5-01:00", "(= t/a datetime 3601500000)"},
        {"(t/a is MIME:image/svg+xml; charset=\"a b\")", "(is t/a mime <image/svg+xml>)"},
        {"t/a in (-2d,5s, $p)", "(in t/a list duration -172800 duration 5 parameter <p>)"},
        {"t/a in ()", "(in t/a list)"},
        {"t/a in $p", "(in t/a parameter <p>)"},
    };
    assert_trees(pairs, COUNT_OF(pairs));
}

static void an_error_has_a_column_and_a_hint(void **state)
{
    (void)state;
    const struct {
        const char *query;
        uint64_t column;
        const char *hint;
    } cases[] = {
        {"", 1, "A condition looks like"},
        {"has t/é \xFF", 9, "UTF-8"},
        {"has title", 5, "NAMESPACE/title"},
        {"hsa t/a", 1, "`has`"},
        {"t/a mathces \"x\"", 5, "`matches`"},
        {"t/a == 1", 5, "Write ="},
        {"t/a is not \"x\"", 8, "not t/a is"},
        {"t/a is null", 8, "`missing`"},
        {"t/a is \"白\" && has t/b", 12, "`and`"},
        {"t/a is Emma", 8, "\"Emma\""},
        {"t/a > 2h", 7, "7200s"},
        {"t/a > 2020-09-24T15:30:30 02:00", 27, "%2B"},
        {"t/a > 2020-09-24 15:30:30", 18, "2020-09-24T15:30:30"},
        {"(has t/a) and (has t/b", 23, "column 15"},
        {"t/a in (1,)", 11, "(1, 2, 3)"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_equal(parse(slice_of(cases[i].query), &(struct syntax *){0}), BQ_SYNTAX_ERROR);
        assert_contains(err.hint, cases[i].hint);
        assert_int_equal(err.position.column, cases[i].column);
    }
}

static void nesting_is_limited_but_a_chain_is_not(void **state)
{
    (void)state;
    struct syntax *tree;
    assert_int_equal(parse(S("(not t/a links to (not has t/b))"), &tree), BQ_QUERY_TOO_COMPLEX);
    assert_int_equal(err.position.column, 20);

    buffer_add(&out, S("has t/a"));
    for (int i = 1; i < 10000; i++)
        buffer_add(&out, S(" or (not t/a links to (t/b in (1)))"));
    assert_int_equal(parse(slice_of(take_text(&out)), &tree), BQ_OK);
    size_t count = 0;
    for (const struct syntax *child = tree->first; child; child = child->next)
        count++;
    assert_int_equal(count, 10000);
}

/* The explanation reads the query again by rules of its own, which must cope with any of these. */
static void any_jumble_of_tokens_is_parsed_or_explained(void **state)
{
    (void)state;
    const char *const tokens[] = {"has ",  "t/a ", " and ",      "not ",      "(",    ")",
                                  " is ",  "\"",   "\\",         "1",         " in ", ",",
                                  "mime:", ";",    "=",          "$",         "é",    "-",
                                  "id ",   "\n",   " links to ", "2020-09-24"};
    size_t parsed = 0;
    for (uint64_t seed = 1, round = 0; round < 200000; round++) {
        for (uint64_t i = 0; i <= round % 8; i++)
            buffer_add(&out, slice_of(tokens[next_random(&seed) % COUNT_OF(tokens)]));
        struct syntax *tree = NULL;
        if (parse(slice_of(take_text(&out)), &tree) == BQ_OK)
            parsed += tree != NULL;
        else
            assert_true(err.position.line && err.position.column && err.hint[0]);
    }
    assert_true(parsed > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(not_binds_tightest_and_or_loosest),
        cmocka_unit_test(literals_have_their_values),
        cmocka_unit_test(an_error_has_a_column_and_a_hint),
        cmocka_unit_test(nesting_is_limited_but_a_chain_is_not),
        cmocka_unit_test(any_jumble_of_tokens_is_parsed_or_explained),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
