/* Each version of the inner loops against the plainest way to get the same answer. */
#include "tests/unit/unit.h"

#include "base/bytes.h"
#include "base/vector.h"

enum { ROUNDS = 20000, MAX_ITEMS = 300, MAX_WORDS = MAX_ITEMS / 64 + 2 };

static const struct vector_loops *loops_of(void **state)
{
    if (!*state)
        skip(); /* This processor cannot run them. */
    return *state;
}

static bool bit(const uint64_t *mask, size_t index)
{
    return mask[index / 64] >> (index % 64) & 1;
}

/* Often at the ends or the middle of the width, where signed compares would go wrong. */
static uint64_t random_code(uint64_t *random, unsigned width)
{
    uint64_t highest = UINT64_MAX >> (64 - 8 * width), near = next_random(random) % 4;
    uint64_t choices[] = {near, highest - near, highest / 2 + near - 1,
                          next_random(random) & highest};
    return choices[next_random(random) % 4];
}

static void marks_codes_in_a_range(void **state)
{
    const struct vector_loops *loops = loops_of(state);
    uint64_t random = 1;
    for (int round = 0; round < ROUNDS; round++) {
        unsigned width = 1U << round % 4;
        size_t count = 1 + next_random(&random) % MAX_ITEMS;
        char room[8 * MAX_ITEMS + 8], *codes = room + round % 7;
        for (size_t i = 0; i < count; i++)
            store_width(codes + i * width, width, random_code(&random, width));
        uint64_t a = random_code(&random, width), b = random_code(&random, width);
        uint64_t low = a < b ? a : b, high = a < b ? b : a, mask[MAX_WORDS];
        memset(mask, 0xFF, sizeof mask);
        loops->mark_range(codes, width, count, low, high, mask);
        for (size_t i = 0; i < (count + 63) / 64 * 64; i++) {
            uint64_t code = i < count ? load_width(codes + i * width, width) : 0;
            assert_int_equal(bit(mask, i), i < count && code >= low && code <= high);
        }
    }
}

static void finds_the_first_place_of_a_needle(void **state)
{
    static const char letters[] = "abAB`@{[\xC1\xE1"; /* With those that only look like a case. */
    const struct vector_loops *loops = loops_of(state);
    uint64_t random = 2;
    for (int round = 0; round < ROUNDS; round++) {
        bool caseless = round % 2;
        char text[MAX_ITEMS], needle[VECTOR_MAX_NEEDLE];
        size_t size = next_random(&random) % MAX_ITEMS, kinds = 1 + next_random(&random) % 10;
        size_t needle_size = 1 + next_random(&random) % (round % 3 ? 5 : VECTOR_MAX_NEEDLE);
        size_t from = next_random(&random) % MAX_ITEMS;
        for (size_t i = 0; i < MAX_ITEMS; i++)
            text[i] = letters[next_random(&random) % kinds];
        for (size_t i = 0; i < needle_size; i++) {
            char letter = text[(from + i) % MAX_ITEMS];
            needle[i] = caseless ? ascii_lower(letter) : letter;
        }
        struct slice wanted = {needle, needle_size};
        const char *expected = NULL;
        for (size_t at = 0; !expected && at + needle_size <= size; at++) {
            struct slice there = {text + at, needle_size};
            if (caseless ? slice_equal_caseless(there, wanted) : slice_equal(there, wanted))
                expected = there.data;
        }
        assert_ptr_equal(loops->find((struct slice){text, size}, wanted, caseless), expected);
    }
}

static void counts_and_deals_bits(void **state)
{
    const struct vector_loops *loops = loops_of(state);
    uint64_t random = 3;
    for (int round = 0; round < ROUNDS; round++) {
        size_t words = next_random(&random) % MAX_WORDS, dealt = 0;
        uint64_t places[MAX_WORDS], mask[MAX_WORDS + 1], out[MAX_WORDS] = {0};
        for (size_t i = 0; i <= MAX_WORDS; i++)
            mask[i] = next_random(&random);
        for (size_t i = 0; i < words; i++)
            places[i] = random_code(&random, 8);
        loops->deal_bits(mask, (const char *)places, words, out);
        for (size_t i = 0; i < words * 64; i++)
            assert_int_equal(bit(out, i), bit(places, i) && bit(mask, dealt++));
        assert_int_equal(loops->count_bits(places, words), dealt);
    }
}

static void combines_words_and_skips_zeros(void **state)
{
    enum { WORDS = 40 };
    const struct vector_loops *loops = loops_of(state);
    uint64_t random = 4;
    for (int round = 0; round < ROUNDS; round++) {
        size_t count = next_random(&random) % WORDS, zeros = next_random(&random) % WORDS;
        uint64_t words[WORDS], others[WORDS], expected[WORDS];
        for (size_t i = 0; i < WORDS; i++) {
            uint64_t own = words[i] = i < zeros ? 0 : UINT64_C(1) << next_random(&random) % 64;
            uint64_t other = others[i] = next_random(&random);
            uint64_t results[] = {[BITS_IN_BOTH] = own & other,
                                  [BITS_IN_EITHER] = own | other,
                                  [BITS_IN_FIRST_ONLY] = own & ~other};
            expected[i] = i < count ? results[round % 3] : own;
        }
        assert_int_equal(loops->skip_zeros(words, count), zeros < count ? zeros : count);
        loops->combine(words, others, count, (enum combination)(round % 3));
        assert_memory_equal(words, expected, sizeof words);
    }
}

int main(void)
{
    void *versions[] = {(void *)&vector_portable, (void *)vector_avx2()};
    int failures = 0;
    for (size_t i = 0; i < COUNT_OF(versions); i++) {
        const struct CMUnitTest tests[] = {
            cmocka_unit_test_prestate(marks_codes_in_a_range, versions[i]),
            cmocka_unit_test_prestate(finds_the_first_place_of_a_needle, versions[i]),
            cmocka_unit_test_prestate(counts_and_deals_bits, versions[i]),
            cmocka_unit_test_prestate(combines_words_and_skips_zeros, versions[i]),
        };
        failures += cmocka_run_group_tests(tests, NULL, NULL);
    }
    return failures;
}
