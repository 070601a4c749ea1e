/* UTF-8 checks, NFC, case folding and names. */
#include <stdlib.h>
#include <utf8proc.h>

#include "tests/unit/unit.h"

#include "base/unicode.h"

static struct buffer out;

static void malformed_utf8_is_found_at_any_offset(void **state)
{
    (void)state;
    const char *const faults[] = {"\x80",         "\xC0\x80",         "\xC3",
                                  "\xE0\x9F\xBF", "\xED\xA0\x80",     "\xE2\x82",
                                  "\xFF",         "\xF0\x8F\xBF\xBF", "\xF4\x90\x80\x80"};
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        for (int before = 0; before < 40; before++) {
            buffer_printf(&out, "é%*s%s%*s", before, "", faults[i], before % 2 * 20, "");
            assert_int_equal(utf8_valid_size(slice_of(take_text(&out))), 2 + before);
        }
    }
    assert_true(utf8_is_valid(S("a\0é€\xED\x9F\xBF\xF4\x8F\xBF\xBF")));
}

/* Letters, marks of several classes, Hangul parts, and characters that NFC replaces. */
static void nfc_agrees_with_utf8proc(void **state)
{
    (void)state;
    const char *const pieces[] = {"a",      "e",      "É",      "и",      "ω",      "白",
                                  "가",     "\u0301", "\u0306", "\u0323", "\u0327", "\u0345",
                                  "\u1100", "\u1161", "\u11A8", "\u212B", "\u0958", "\u0344"};
    struct buffer input = {0};
    for (uint64_t seed = 1, round = 0; round < 50000; round++) {
        for (uint64_t i = 0; i <= round % 7; i++)
            buffer_add(&input, slice_of(pieces[next_random(&seed) % COUNT_OF(pieces)]));
        const char *text = take_text(&input);
        char *expected = (char *)utf8proc_NFC((const uint8_t *)text);
        unicode_nfc(&out, slice_of(text));
        assert_string_equal(take_text(&out), expected);
        free(expected);
    }
    buffer_free(&input);
}

static void folding_is_full_and_composed(void **state)
{
    (void)state;
    const char *const pairs[][2] = {
        {"@AZ[`az{ MOBY DICK", "@az[`az{ moby dick"},
        {"Straße ẞ", "strasse ss"},
        {"ΟΔΌΣ οδός", "οδόσ οδόσ"},
        {"A LONG RUN OF ASCII, THEN CAFE\u0301", "a long run of ascii, then caf\u00E9"},
        {"\uFB03 \u212A", "ffi k"},
        {"\u0130 \u0131", "i\u0307 \u0131"},
        {"J\u030C", "\u01F0"},
    };
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        unicode_fold(&out, slice_of(pairs[i][0]));
        assert_string_equal(take_text(&out), pairs[i][1]);
    }
}

static void a_name_is_measured_in_composed_characters(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct error err;
    struct slice name;
    for (int i = 0; i < NAME_MAX_CHARACTERS; i++)
        buffer_add(&out, S("e\u0301"));
    assert_int_equal(name_normalize(buffer_slice(&out), "name", &arena, &name, &err), BQ_OK);
    assert_int_equal(name.size, NAME_MAX_CHARACTERS * S("\u00E9").size);
    buffer_add_char(&out, 'x');

    const char *const bad[] = {take_text(&out), "", "-a", "a b", "a/b", "a.b", "🐋", "\xC3"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_int_equal(name_normalize(slice_of(bad[i]), "name", &arena, &name, &err),
                         BQ_INVALID_REQUEST);
    assert_int_equal(name_normalize(S("2020-हिन्दी_白"), "name", &arena, &name, &err), BQ_OK);
    arena_free(&arena);
}

static void distance_counts_slips_and_ignores_case(void **state)
{
    (void)state;
    assert_int_equal(text_distance(S("TÍTULO"), S("título"), 2), 0);
    assert_int_equal(text_distance(S("titel"), S("title"), 2), 1);
    assert_int_equal(text_distance(S("白鲸记"), S("白记"), 2), 1);
    assert_int_equal(text_distance(S(""), S("ab"), 2), 2);
    assert_int_equal(text_distance(S("summary"), S("pages"), 2), 3);
}

static int sign_of(int order)
{
    return (order > 0) - (order < 0);
}

static void texts_compare_as_their_folded_forms(void **state)
{
    (void)state;
    const char *const texts[] = {"",          "e",      "E",        "ef",     "F",
                                 "_",         "\u00C9", "ss",       "ß",      "e\u0301",
                                 "aE\u0301z", "Aez",    "a\u00E9Z", "\u212A", "k"};
    struct buffer room = {0};
    for (size_t i = 0; i < COUNT_OF(texts) * COUNT_OF(texts); i++) {
        struct slice a = slice_of(texts[i / COUNT_OF(texts)]);
        struct slice b = slice_of(texts[i % COUNT_OF(texts)]);
        unicode_fold(&out, a);
        size_t middle = out.size;
        unicode_fold(&out, b);
        struct slice both = slice_of(take_text(&out));
        assert_int_equal(
            sign_of(unicode_compare_folded(a, b, &room)),
            sign_of(slice_compare(slice_head(both, middle), slice_after(both, middle))));
    }
    buffer_free(&room);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(malformed_utf8_is_found_at_any_offset),
        cmocka_unit_test(nfc_agrees_with_utf8proc),
        cmocka_unit_test(folding_is_full_and_composed),
        cmocka_unit_test(texts_compare_as_their_folded_forms),
        cmocka_unit_test(a_name_is_measured_in_composed_characters),
        cmocka_unit_test(distance_counts_slips_and_ignores_case),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
