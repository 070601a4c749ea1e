/* The spellings of instants and durations. */
#include <time.h>

#include "tests/unit/unit.h"

#include "base/datetime.h"

struct pair {
    const char *text;
    const char *expected;
};

struct spelling {
    enum bq_status (*parse)(struct slice text, int64_t *out, struct error *err);
    void (*print)(struct buffer *out, int64_t value);
};

static const struct spelling datetime = {datetime_parse, datetime_print};
static const struct spelling duration = {duration_parse, duration_print};
static struct buffer out;
static struct error err;

static void assert_printed_as(struct spelling spelling, const struct pair *pairs, size_t count)
{
    for (const struct pair *pair = pairs; pair < pairs + count; pair++) {
        int64_t value;
        if (spelling.parse(slice_of(pair->text), &value, &err) != BQ_OK)
            fail_msg("%s", err.detail);
        spelling.print(&out, value);
        assert_string_equal(take_text(&out), pair->expected);
    }
}

static void assert_hinted_with(struct spelling spelling, const struct pair *pairs, size_t count)
{
    for (const struct pair *pair = pairs; pair < pairs + count; pair++) {
        if (spelling.parse(slice_of(pair->text), &(int64_t){0}, &err) != BQ_INVALID_VALUE)
            fail_msg("%s was not refused", pair->text);
        assert_contains(err.hint, pair->expected);
    }
}

static void a_datetime_is_printed_in_utc(void **state)
{
    (void)state;
    const struct pair pairs[] = {
        {"2020-09-24", "2020-09-24T00:00:00Z"},
        {"2020-09-24T15:30:30", "2020-09-24T15:30:30Z"},
        {"2020-09-24t15:30:30z", "2020-09-24T15:30:30Z"},
        {"2020-09-24 15:30:30.000Z", "2020-09-24T15:30:30Z"},
        {"2020-09-24T16:30:30-08:00", "2020-09-25T00:30:30Z"},
        {"2000-03-01T00:00:00+05:45", "2000-02-29T18:15:00Z"},
        {"1969-12-31T23:59:59.25", "1969-12-31T23:59:59.25Z"},
        {"2016-12-31T23:59:60Z", "2017-01-01T00:00:00Z"},
        {"0001-01-01T00:00:00.000001", "0001-01-01T00:00:00.000001Z"},
        {"9999-12-31T23:59:59.999999999Z", "9999-12-31T23:59:59.999999Z"},
    };
    assert_printed_as(datetime, pairs, COUNT_OF(pairs));
}

static void a_wrong_datetime_is_told_why(void **state)
{
    (void)state;
    const struct pair pairs[] = {
        {"", "Write 2020-09-24"},
        {"24/09/2020", "Write 2020-09-24"},
        {"2020-9-24", "Write 2020-09-24"},
        {"2020-09-24T15:30:30.", "Write 2020-09-24"},
        {"2020-09-24T15:30:30Zz", "Write 2020-09-24"},
        {"1900-02-29", "no such day"},
        {"2020-24-09", "no such day"},
        {"2020-09-24T24:00:00", "23:59:59"},
        {"2020-09-24T15:30:60", "23:59:59"},
        {"2020-09-24T15:30:30+24:00", "offset"},
        {"2020-09-24T15:30:30 02:00", "%2B"},
        {"2020-09-24T15:30", "seconds too"},
        {"2020-09-24T15:30:30+0200", "with a colon"},
        {"0000-12-31", "years 1 to 9999"},
        {"0001-01-01T00:00:00+00:01", "years 1 to 9999"},
        {"9999-12-31T23:59:59-00:01", "years 1 to 9999"},
    };
    assert_hinted_with(datetime, pairs, COUNT_OF(pairs));
}

/* The calendar repeats every 400 years, so after those a stride is enough. */
static void the_calendar_agrees_with_the_c_library(void **state)
{
    (void)state;
    for (int64_t day = -719162; day < 2932897; day += day < -570000 ? 1 : 97) {
        time_t seconds = day * 86400 + (day + 719162) % 86400;
        struct tm parts;
        assert_non_null(gmtime_r(&seconds, &parts));
        buffer_printf(&out, "%04d-%02d-%02dT%02d:%02d:%02dZ", parts.tm_year + 1900,
                      parts.tm_mon + 1, parts.tm_mday, parts.tm_hour, parts.tm_min, parts.tm_sec);
        size_t size = out.size;
        int64_t instant;
        assert_int_equal(datetime_parse(buffer_slice(&out), &instant, &err), BQ_OK);
        assert_int_equal(instant, seconds * 1000000);
        datetime_print(&out, instant);
        assert_int_equal(out.size, 2 * size);
        assert_memory_equal(out.data, out.data + size, size);
        buffer_clear(&out);
    }
}

static void a_duration_is_printed_in_days_if_it_can_be(void **state)
{
    (void)state;
    const struct pair pairs[] = {
        {"12d", "12d"},
        {"360s", "360s"},
        {"86400", "1d"},
        {"-172800s", "-2d"},
        {"0d", "0s"},
        {"P2W", "14d"},
        {"-P1DT1S", "-86401s"},
        {"PT1H30M", "5400s"},
        {"pt0,5h", "1800s"},
        {"9223372036854775807", "9223372036854775807s"},
        {"-9223372036854775808s", "-9223372036854775808s"},
    };
    assert_printed_as(duration, pairs, COUNT_OF(pairs));
}

static void a_wrong_duration_is_told_why(void **state)
{
    (void)state;
    const struct pair pairs[] = {
        {"", "12d or 360s"},
        {"d", "12d or 360s"},
        {"1h30m", "write 5400s"},
        {"-2w", "write -14d"},
        {"P1M", "without months"},
        {"P1DT", "without months"},
        {"PT0.5S", "whole number"},
        {"106751991167301d", "at most"},
        {"9223372036854775808s", "at most"},
    };
    assert_hinted_with(duration, pairs, COUNT_OF(pairs));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_datetime_is_printed_in_utc),
        cmocka_unit_test(a_wrong_datetime_is_told_why),
        cmocka_unit_test(the_calendar_agrees_with_the_c_library),
        cmocka_unit_test(a_duration_is_printed_in_days_if_it_can_be),
        cmocka_unit_test(a_wrong_duration_is_told_why),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
