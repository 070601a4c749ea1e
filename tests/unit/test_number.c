/* The spellings of numbers, with the C library as the judge of floats. */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/unit/unit.h"

#include "base/bytes.h"
#include "base/number.h"

static struct buffer out;

static void integers_take_the_whole_range_and_no_more(void **state)
{
    (void)state;
    const char *const good[] = {"0", "7", "-42", "9223372036854775807", "-9223372036854775808"};
    const char *const bad[] = {"",
                               "-",
                               "1 ",
                               " 1",
                               "1.0",
                               "1e3",
                               "0x10",
                               "--1",
                               "1,0",
                               "１",
                               "9223372036854775808",
                               "-9223372036854775809",
                               "18446744073709551617"};
    int64_t number;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_true(integer_parse(slice_of(good[i]), &number));
        integer_print(&out, number);
        assert_string_equal(take_text(&out), good[i]);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(integer_parse(slice_of(bad[i]), &number));
    assert_true(integer_parse(S("+000000000000000000000012"), &number));
    assert_int_equal(number, 12);
}

static void a_whole_number_may_have_a_point_or_an_exponent(void **state)
{
    (void)state;
    const struct {
        const char *text;
        int64_t number;
    } good[] = {{"3.0", 3},
                {"-1.2e3", -1200},
                {"1200e-2", 12},
                {"0e999999999999999999999", 0},
                {"9007199254740993.0", INT64_C(9007199254740993)},
                {"9.223372036854775807e18", INT64_MAX},
                {"-922337203685477580.8e1", INT64_MIN}};
    const char *const bad[] = {"3.5", "1e-1", "1e19", "3.0000000000000000000001", "1e", "e1", "."};
    int64_t number;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_true(integer_parse_exact(slice_of(good[i].text), &number));
        assert_int_equal(number, good[i].number);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(integer_parse_exact(slice_of(bad[i]), &number));
}

static void assert_read_as_the_library_does(const char *text)
{
    double expected = strtod(text, NULL), found;
    assert_true(number_is_well_formed(slice_of(text)));
    assert_int_equal(float_parse(slice_of(text), &found), isfinite(expected) != 0);
    if (isfinite(expected) && load_u64(&found) != load_u64(&expected))
        fail_msg("%s was read as %.17g", text, found);
}

static void floats_round_to_the_nearest(void **state)
{
    (void)state;
    const char *const edges[] = {"-0.0",
                                 "9007199254740993",
                                 "9007199254740993.00000000000000000000001",
                                 "1e23",
                                 "2.2250738585072011e-308",
                                 "2.4703282292062327e-324",
                                 "2.4703282292062328e-324",
                                 "1.7976931348623158e308",
                                 "1.7976931348623159e308",
                                 "1e-99999999999999999999",
                                 "1e99999999999999999999"};
    const char *const bad[] = {"", "nan", "inf", "0x1p3", "1,5", "1.2.3", "1e+", " 1", "1f"};
    for (size_t i = 0; i < COUNT_OF(edges); i++)
        assert_read_as_the_library_does(edges[i]);
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(float_parse(slice_of(bad[i]), &(double){0}));

    for (uint64_t seed = 1, i = 0; i < 100000; i++) {
        uint64_t digits = next_random(&seed), shape = next_random(&seed);
        buffer_printf(&out, "%ju.%ue%d", (uintmax_t)(digits >> shape % 64),
                      (unsigned)(shape >> 8) % 1000, (int)((shape >> 40) % 80) - 50);
        assert_read_as_the_library_does(take_text(&out));
    }
}

static int significant_digits(const char *text)
{
    int count = 0, zeros = 0;
    for (text += strspn(text, "-0."); *text && *text != 'e'; text++) {
        count += *text != '.';
        zeros = *text == '0' ? zeros + 1 : *text == '.' ? zeros : 0;
    }
    return count - zeros;
}

static void assert_printed_in_fewest_digits(double number)
{
    float_print(&out, number);
    const char *text = take_text(&out);
    if (strtod(text, NULL) != number)
        fail_msg("%.17g was printed as %s", number, text);
    char shorter[32];
    int digits = significant_digits(text);
    snprintf(shorter, sizeof shorter, "%.*e", digits > 1 ? digits - 2 : 0, number);
    if (digits > 1 && strtod(shorter, NULL) == number)
        fail_msg("%s is longer than %s", text, shorter);
}

static void floats_print_short_and_read_back(void **state)
{
    (void)state;
    const char *const exact[] = {"0.0",    "-0.0",   "0.1",   "20.0",  "0.30000000000000004",
                                 "0.0001", "1e-05",  "1e+16", "1e+23", "1.7976931348623157e+308",
                                 "5e-324", "-123.45"};
    for (size_t i = 0; i < COUNT_OF(exact); i++) {
        float_print(&out, strtod(exact[i], NULL));
        assert_string_equal(take_text(&out), exact[i]);
    }
    for (int exponent = DBL_MIN_EXP - DBL_MANT_DIG; exponent < DBL_MAX_EXP; exponent++)
        assert_printed_in_fewest_digits(ldexp(1, exponent));
    for (uint64_t seed = 2, i = 0; i < 50000; i++) {
        double mantissa = (double)(next_random(&seed) >> 11);
        assert_printed_in_fewest_digits(ldexp(mantissa, (int)(i % 120) - 100));
        assert_printed_in_fewest_digits((double)i / 1000);
    }
}

static void floats_also_print_as_javascript_does(void **state)
{
    (void)state;
    const char *const exact[] = {"0",        "20",        "-123.45",
                                 "0.000001", "1e-7",      "1.5e-10",
                                 "1e+21",    "-2.5e+300", "123000000000000000000"};
    for (size_t i = 0; i < COUNT_OF(exact); i++) {
        float_print_javascript(&out, strtod(exact[i], NULL));
        assert_string_equal(take_text(&out), exact[i]);
    }
    float_print_javascript(&out, -0.0);
    assert_string_equal(take_text(&out), "0");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(integers_take_the_whole_range_and_no_more),
        cmocka_unit_test(a_whole_number_may_have_a_point_or_an_exponent),
        cmocka_unit_test(floats_round_to_the_nearest),
        cmocka_unit_test(floats_print_short_and_read_back),
        cmocka_unit_test(floats_also_print_as_javascript_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
