/* Checks that each row of the table of types is complete, and agrees with itself. */
#include "tests/unit/unit.h"

#include "bfql/syntax/syntax.h"
#include "storage/model/term.h"

static void each_row_is_complete(void **state)
{
    (void)state;
    for (enum value_type type = 0; type < TYPE_COUNT; type++) {
        const struct type *row = type_row(type);
        assert_true(row->name && row->json_example && row->query_example);
        assert_true(row->parse && row->print);
        assert_true(row->datatype || row->to_term);
        enum value_type named;
        assert_true(type_from_name(slice_of(row->name), &named));
        assert_int_equal(named, type);
    }
}

static void traits_agree_with_how_a_value_is_held(void **state)
{
    (void)state;
    for (enum value_type type = 0; type < TYPE_COUNT; type++) {
        assert_int_equal(type_holds_real(type), layout_of(type) == LAYOUT_FLOAT);
        if (type != TYPE_LINK)
            assert_int_equal(type_holds_text(type), layout_of(type) == LAYOUT_TEXT);
        if (type_is(type, TRAIT_NUMERIC))
            assert_true(type_is(type, TRAIT_QUANTITY));
        if (type_is(type, TRAIT_QUANTITY))
            assert_false(type_holds_text(type));
        if (type_is(type, TRAIT_SEARCHABLE) || type_is(type, TRAIT_PACKED))
            assert_int_equal(layout_of(type), LAYOUT_TEXT);
        if (type_row(type)->searched)
            assert_true(type_is(type, TRAIT_PACKED));
        assert_true(type_is(type, TRAIT_NODE) || type_is(type, TRAIT_LITERAL));
    }
}

/* A term is compared with the literals of other families. */
static void each_family_has_a_literal(void **state)
{
    (void)state;
    unsigned spelt = 1U << TYPE_TERM;
    enum value_type type;
    for (enum literal_kind kind = 0; kind < LITERAL_KIND_COUNT; kind++)
        if (literal_type(kind, &type))
            spelt |= 1U << type;
    for (type = 0; type < TYPE_COUNT; type++) {
        enum value_type family = type_row(type)->family;
        assert_int_equal(type_row(family)->family, family);
        assert_int_equal(type_holds_text(type), type_holds_text(family));
        assert_true(spelt & 1U << family);
    }
}

static void assert_reads_back(enum value_type type, struct value value)
{
    struct buffer text = {0};
    struct error err;
    struct value again;
    value_print(&text, type, value);
    assert_int_equal(value_parse(type, buffer_slice(&text), NULL, &again, &err), BQ_OK);
    assert_int_equal(value_compare(type, value, again), 0);
    assert_true(value_is_in_range(type, again));
    buffer_free(&text);
}

static void the_ends_of_each_range_read_back(void **state)
{
    (void)state;
    for (enum value_type type = 0; type < TYPE_COUNT; type++) {
        if (type_holds_text(type))
            continue;
        const struct type *row = type_row(type);
        assert_true(value_compare(type, row->min, row->max) < 0);
        assert_reads_back(type, row->min);
        assert_reads_back(type, row->max);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_row_is_complete),
        cmocka_unit_test(traits_agree_with_how_a_value_is_held),
        cmocka_unit_test(each_family_has_a_literal),
        cmocka_unit_test(the_ends_of_each_range_read_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
