/* Blocks give back the rows that went in, and are as small as their layout promises. */
#include "tests/unit/unit.h"

#include "storage/kv/txn.h"
#include "storage/write/row_writer.h"

enum { ROWS = 9000 };

static struct row rows[ROWS];

/* Encodes them all, checks each block against them, and gives the bytes that it took. */
static size_t round_trip(enum layout layout, size_t count)
{
    struct buffer encoded = {0}, decoded = {0};
    size_t total = 0;
    for (size_t done = 0; done < count; total += encoded.size) {
        encoded.size = decoded.size = 0;
        const struct row *first = rows + done;
        size_t taken =
            block_encode(layout, (struct rows){first, count - done}, PAGE_RECORD_MAX, &encoded);
        done += taken;
        assert_true(done == count || rows[done].offset != rows[done - 1].offset);
        assert_true(encoded.size <= PAGE_RECORD_MAX || first->offset == rows[done - 1].offset);

        struct block block;
        assert_false(block_parse(slice_head(buffer_slice(&encoded), BLOCK_HEADER + 1), &block));
        assert_true(block_parse(buffer_slice(&encoded), &block));
        block_decode(&block, &decoded);
        assert_int_equal(rows_in(&decoded).count, taken);
        for (size_t i = 0; i < taken; i++) {
            const struct row *row = &rows_in(&decoded).items[i];
            assert_int_equal(row->offset, first[i].offset);
            assert_int_equal(row_compare(layout, row, &first[i]), 0);
            if (i && first[i - 1].offset == row->offset)
                continue;
            uint32_t start, found = block_find(&block, row->offset, &start);
            assert_int_equal(start, i);
            assert_true(found && (i + found == taken || first[i + found].offset > row->offset));
        }
    }
    buffer_free(&encoded);
    buffer_free(&decoded);
    return total;
}

/* Spreads the rows out densely, thinly, or in sets, and gives how many fit in the zone. */
static size_t place_rows(uint64_t *random, unsigned style)
{
    static const unsigned widest_gap[] = {0, 2, 60, 1, 0};
    size_t count = 0;
    for (uint32_t offset = 70; count < ROWS && offset < ZONE_OBJECTS; count++) {
        rows[count] = (struct row){.offset = (uint16_t)offset};
        offset += (style < 3) + next_random(random) % (widest_gap[style] + 1);
    }
    return count;
}

static void numbers_of_every_width_and_placement_come_back(void **state)
{
    (void)state;
    uint64_t random = 1;
    for (unsigned style = 0; style < 5; style++) {
        for (unsigned bits = 0; bits <= 64; bits += 4) {
            size_t count = place_rows(&random, style);
            uint64_t base = next_random(&random), step = 1 + bits % 3;
            for (size_t i = 0; i < count; i++)
                rows[i].key = base + (bits ? next_random(&random) >> (64 - bits) : 0) * step;
            round_trip(LAYOUT_INTEGER, count);
        }
    }
}

static void floats_come_back_to_the_bit(void **state)
{
    (void)state;
    static const double odd[] = {-0.0, 0.1 + 0.2, 5e-324, -1.7976931348623157e308, 0x1p52, 1e-9};
    uint64_t random = 2;
    for (unsigned round = 0; round < 50; round++) {
        size_t count = place_rows(&random, round % 5);
        for (size_t i = 0; i < count; i++) {
            double whole = (double)(next_random(&random) % 60000) - 30000;
            bool plain = next_random(&random) % 3000;
            rows[i].key = key_of_float(plain ? whole / powers_of_ten[round % 10]
                                             : odd[next_random(&random) % COUNT_OF(odd)]);
        }
        round_trip(LAYOUT_FLOAT, count);
    }
}

static void texts_come_back_whether_they_repeat_or_not(void **state)
{
    (void)state;
    static char letters[2000];
    static const unsigned kinds[] = {1, 20, 256, 257, 1000};
    uint64_t random = 3;
    for (size_t i = 0; i < sizeof letters; i++)
        letters[i] = (char)next_random(&random);
    for (unsigned round = 0; round < 50; round++) {
        size_t count = place_rows(&random, round % 5);
        for (size_t i = 0; i < count; i++) {
            uint32_t kind = next_random(&random) % kinds[round / 5 % 5];
            rows[i].bytes = letters + kind;
            rows[i].size = round < 25 ? kind % 4 : kind;
        }
        round_trip(LAYOUT_TEXT, count);
    }
}

static void regular_values_take_a_byte_or_two(void **state)
{
    (void)state;
    uint64_t random = 4;
    size_t count = place_rows(&random, 0);
    for (size_t i = 0; i < count; i++) /* Whole days, in microseconds. */
        rows[i].key = key_of_integer((int64_t)(next_random(&random) % 36500) * 86400000000);
    assert_in_range(round_trip(LAYOUT_INTEGER, count), 2 * count, 2 * count + 200);
    for (size_t i = 0; i < count; i++) /* Prices. */
        rows[i].key = key_of_float((double)(next_random(&random) % 50000) / 100);
    assert_in_range(round_trip(LAYOUT_FLOAT, count), 2 * count, 2 * count + 200);
    for (size_t i = 0; i < count; i++)
        rows[i] = (struct row){rows[i].offset, .size = 7, .bytes = i % 3 ? "English" : "Spanish"};
    assert_in_range(round_trip(LAYOUT_TEXT, count), count, count + 200);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_of_every_width_and_placement_come_back),
        cmocka_unit_test(floats_come_back_to_the_bit),
        cmocka_unit_test(texts_come_back_whether_they_repeat_or_not),
        cmocka_unit_test(regular_values_take_a_byte_or_two),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
