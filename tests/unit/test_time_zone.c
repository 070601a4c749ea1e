/* Time zones, compared with the C library's, and read from files that are made or damaged here. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "tests/unit/unit.h"

#include "base/calendar.h"
#include "base/datetime.h"
#include "base/time_zone.h"

#define FIRST_SECOND (FIRST_INSTANT / MICROSECONDS)
#define LAST_SECOND (LAST_INSTANT / MICROSECONDS)

static struct error err;

static int64_t new_year(int year)
{
    return day_of_date((struct date){year, 1, 1}) * SECONDS_IN_DAY;
}

static FILE *open_tzdata(const char *name)
{
    const char *directory = getenv("TZDIR");
    char path[1024];
    snprintf(path, sizeof path, "%s/%s", directory ? directory : "/usr/share/zoneinfo", name);
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    return file;
}

static const struct time_zone *zone_named(const char *name)
{
    const struct time_zone *zone = NULL;
    assert_int_equal(time_zone_find(slice_of(name), &zone, &err), BQ_OK);
    return zone;
}

static void assert_offset(const char *name, int64_t time, int32_t offset)
{
    struct tm local;
    assert_non_null(localtime_r(&(time_t){time}, &local));
    if (local.tm_gmtoff != offset)
        fail_msg("%s at %lld: %d, not %ld", name, (long long)time, offset, local.tm_gmtoff);
}

/* Checks both ends and the middle of each span in those years. `name` is a value for TZ. */
static void compare_years(const char *name, const struct time_zone *zone, int first, int last)
{
    setenv("TZ", name, 1);
    tzset();
    for (int64_t time = new_year(first), stop = new_year(last + 1); time < stop;) {
        struct offset_span span = time_zone_span(zone, time);
        int64_t end = span.end < stop ? span.end : stop;
        assert_true(time == new_year(first) || span.start == time);
        assert_offset(name, time, span.offset);
        assert_offset(name, time + (end - time) / 2, span.offset);
        assert_offset(name, end - 1, span.offset);
        time = end;
    }
}

static void every_zone_agrees_with_the_c_library(void **state)
{
    (void)state;
    FILE *table = open_tzdata("zone1970.tab");
    uint64_t seed = 1;
    int zones = 0;
    for (char line[1024], name[128]; fgets(line, sizeof line, table);) {
        if (line[0] == '#' || sscanf(line, "%*s %*s %127s", name) != 1)
            continue;
        const struct time_zone *zone = zone_named(name);
        compare_years(name, zone, 1, 2110);
        compare_years(name, zone, 9990, 9999);
        for (int i = 0; i < 200; i++) {
            int64_t time =
                FIRST_SECOND + (int64_t)(next_random(&seed) % (LAST_SECOND - FIRST_SECOND));
            assert_offset(name, time, time_zone_span(zone, time).offset);
        }
        zones++;
    }
    fclose(table);
    assert_true(zones > 250);
}

static void the_calendar_agrees_with_the_c_library(void **state)
{
    (void)state;
    for (int64_t day = new_year(-3) / SECONDS_IN_DAY; day < new_year(10003) / SECONDS_IN_DAY;
         day++) {
        struct tm utc;
        assert_non_null(gmtime_r(&(time_t){day * SECONDS_IN_DAY}, &utc));
        struct date date = date_of_day(day);
        assert_true(date.year == utc.tm_year + 1900 && date.month == utc.tm_mon + 1 &&
                    date.day == utc.tm_mday && weekday_of_day(day) % 7 == utc.tm_wday &&
                    day_of_date(date) == day);
    }
}

static void a_local_time_is_first_reached_once(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"Asia/Kolkata", "2020-01-01", "2019-12-31T18:30:00Z"},
        {"America/Sao_Paulo", "2018-11-04", "2018-11-04T03:00:00Z"}, /* It began at 01:00. */
        {"America/Havana", "2020-11-01", "2020-11-01T04:00:00Z"},    /* Midnight came twice. */
        {"Pacific/Apia", "2011-12-30", "2011-12-30T10:00:00Z"},      /* The day was skipped. */
        {"Pacific/Apia", "2011-12-31", "2011-12-30T10:00:00Z"},
        {"Europe/Paris", "1900-01-01", "1899-12-31T23:50:39Z"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        int64_t local, expected;
        assert_int_equal(datetime_parse(slice_of(cases[i][1]), &local, &err), BQ_OK);
        assert_int_equal(datetime_parse(slice_of(cases[i][2]), &expected, &err), BQ_OK);
        assert_int_equal(time_zone_first_reaching(zone_named(cases[i][0]), local / MICROSECONDS),
                         expected / MICROSECONDS);
    }
}

/* A file with two types, at most two transitions, and at most one leap second. */
struct sketch {
    char version;
    int32_t offsets[2];
    size_t count;
    int64_t times[2];
    char types[2];
    int64_t leap_at;
    const char *rule;
};

static void add_number(struct buffer *out, int64_t number, size_t width)
{
    while (width--)
        buffer_add_char(out, (char)((uint64_t)number >> 8 * width));
}

static void add_block(struct buffer *out, const struct sketch *sketch, size_t width)
{
    char header[20] = {'T', 'Z', 'i', 'f', sketch->version};
    int64_t counts[] = {0, 0, sketch->leap_at != 0, (int64_t)sketch->count, 2, 1};
    buffer_append(out, header, sizeof header);
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        add_number(out, counts[i], 4);
    for (size_t i = 0; i < sketch->count; i++)
        add_number(out, sketch->times[i], width);
    buffer_append(out, sketch->types, sketch->count);
    for (size_t i = 0; i < 2; i++)
        add_number(out, (int64_t)sketch->offsets[i] * 65536, 6);
    buffer_add_char(out, '\0');
    if (sketch->leap_at) {
        add_number(out, sketch->leap_at, width);
        add_number(out, 27, 4);
    }
}

/* Gives NULL if the file is refused. */
static const struct time_zone *zone_of(struct sketch sketch, struct arena *arena)
{
    struct buffer file = {0};
    add_block(&file, &sketch, 4);
    if (sketch.version) {
        add_block(&file, &sketch, 8);
        buffer_printf(&file, "\n%s\n", sketch.rule ? sketch.rule : "");
    }
    const struct time_zone *zone = NULL;
    enum bq_status status = time_zone_parse(buffer_slice(&file), arena, &zone, &err);
    assert_int_equal(status, zone ? BQ_OK : BQ_UNAVAILABLE);
    buffer_free(&file);
    return zone;
}

static void assert_span(const struct time_zone *zone, int64_t time, struct offset_span expected)
{
    assert_non_null(zone);
    struct offset_span span = time_zone_span(zone, time);
    assert_int_equal(span.start, expected.start);
    assert_int_equal(span.end, expected.end);
    assert_int_equal(span.offset, expected.offset);
}

static void each_version_is_read(void **state)
{
    (void)state;
    struct arena arena = {0};
    for (size_t i = 0; i < 4; i++) {
        struct sketch sketch = {"\000234" [i], { -100, 3600 }, 2, {-5000, 9000}, {1, 0}};
        const struct time_zone *zone = zone_of(sketch, &arena);
        assert_span(zone, -5001, (struct offset_span){INT64_MIN, -5000, -100});
        assert_span(zone, -5000, (struct offset_span){-5000, 9000, 3600});
        assert_span(zone, LAST_SECOND, (struct offset_span){9000, INT64_MAX, -100});
        sketch.leap_at = 10;
        assert_span(zone_of(sketch, &arena), 0, (struct offset_span){-5000, 9000 - 27, 3600});
    }
    arena_free(&arena);
}

static void rules_agree_with_the_c_library(void **state)
{
    (void)state;
    static const char *const rules[] = {
        "<+0545>-5:45",
        "AAA3BBB,J60,J300/0",
        "AAA3BBB,59/1:02:03,300",
        "AAA-10:30BBB-11,M10.1.0,M4.1.0",
        "IST-1GMT0,M10.5.0,M3.5.0/1",
        "<-02>2<-01>,M3.5.0/-1,M10.5.0/0",
        "AAA-2BBB,M2.5.4/167,M10.4.6/-167",
    };
    struct arena arena = {0};
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        const struct time_zone *zone = zone_of((struct sketch){'3', .rule = rules[i]}, &arena);
        assert_non_null(zone);
        compare_years(rules[i], zone, 1971, 2500);
    }
    const struct time_zone *always =
        zone_of((struct sketch){'3', .rule = "EST5EDT,0/0,J365/25"}, &arena);
    for (int64_t time = new_year(2023); time < new_year(2026); time += 1800)
        assert_int_equal(time_zone_span(always, time).offset, -4 * 3600);
    arena_free(&arena);
}

static void senseless_files_are_refused(void **state)
{
    (void)state;
    static const struct sketch sketches[] = {
        {'2', {UTC_OFFSET_LIMIT}},
        {'2', {0, INT32_MIN}, 1, {5}, {1}},
        {'2', {0}, 1, {5}, {2}},
        {'2', {0}, 2, {5, 5}},
        {'2', {0}, 1, {INT64_MIN}, .leap_at = INT64_MIN},
        {'2', .rule = "EST"},
        {'2', .rule = "5"},
        {'2', .rule = "<EST5"},
        {'2', .rule = "EST25"},
        {'2', .rule = "EST5:60"},
        {'2', .rule = "EST99999999999999999999"},
        {'2', .rule = "EST5EDT"},
        {'2', .rule = "EST5EDT,M3.2.0"},
        {'2', .rule = "EST5EDT,M13.2.0,M11.1.0"},
        {'2', .rule = "EST5EDT,M3.6.0,M11.1.0"},
        {'2', .rule = "EST5EDT,M3.2.7,M11.1.0"},
        {'2', .rule = "EST5EDT,J0,J366"},
        {'2', .rule = "EST5EDT,1/168,2"},
        {'2', .rule = "EST5EDT,1,2,3"},
    };
    struct arena arena = {0};
    for (size_t i = 0; i < COUNT_OF(sketches); i++)
        if (zone_of(sketches[i], &arena))
            fail_msg("file %zu was accepted", i);
    arena_free(&arena);
}

static void a_damaged_file_is_refused_or_stays_consistent(void **state)
{
    (void)state;
    static char whole[1 << 14], copy[sizeof whole];
    FILE *file = open_tzdata("Australia/Lord_Howe");
    size_t size = fread(whole, 1, sizeof whole, file);
    fclose(file);
    struct arena arena = {0};
    const struct time_zone *zone;
    for (size_t cut = 0; cut < size; cut++)
        assert_int_equal(time_zone_parse((struct slice){whole, cut}, &arena, &zone, &err),
                         BQ_UNAVAILABLE);

    uint64_t seed = 2;
    size_t accepted = 0, tries = 20 * size;
    for (size_t i = 0; i < tries; i++) {
        arena_reset(&arena);
        memcpy(copy, whole, size);
        copy[i / 20] = (char)next_random(&seed);
        if (time_zone_parse((struct slice){copy, size}, &arena, &zone, &err) != BQ_OK)
            continue;
        accepted++;
        int64_t local = new_year(1880 + (int)(next_random(&seed) % 200));
        int64_t time = time_zone_first_reaching(zone, local);
        assert_true(llabs(time - local) < UTC_OFFSET_LIMIT);
        assert_true(time + time_zone_span(zone, time).offset >= local);
        assert_true(time - 1 + time_zone_span(zone, time - 1).offset < local);
    }
    assert_true(accepted > 0 && accepted < tries);
    arena_free(&arena);
}

static void only_the_name_of_a_zone_is_found(void **state)
{
    (void)state;
    const struct slice names[] = {
        S(""),
        S("Europe"),
        S("Europe/"),
        S("/Europe/Paris"),
        S("."),
        S("Europe//Paris"),
        S("Europe/Paris\0"),
        S("Asia/../Europe/Paris"),
        S("localtime"),
        S("zone1970.tab"),
        S("right/Europe/Paris"),
        S("\xff"),
    };
    const struct time_zone *zone;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        assert_int_equal(time_zone_find(names[i], &zone, &err), BQ_INVALID_VALUE);
        assert_true(err.hint[0]);
    }
    assert_ptr_equal(zone_named("europe/PARIS"), zone_named("Europe/Paris"));
    assert_ptr_equal(zone_named("utc"), &time_zone_utc);
    assert_int_equal(time_zone_find(S("Europe/Pariss"), &zone, &err), BQ_INVALID_VALUE);
    assert_contains(err.hint, "Did you mean \"Europe/Paris\"?");
    assert_int_equal(time_zone_find(S("new york"), &zone, &err), BQ_INVALID_VALUE);
    assert_contains(err.hint, "Did you mean \"America/New_York\"?");
}

static void *find_tokyo(void *out)
{
    struct error own;
    return time_zone_find(S("Asia/Tokyo"), out, &own) == BQ_OK ? out : NULL;
}

static void threads_share_one_copy(void **state)
{
    (void)state;
    pthread_t threads[8];
    const struct time_zone *zones[COUNT_OF(threads)] = {0};
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        assert_int_equal(pthread_create(&threads[i], NULL, find_tokyo, &zones[i]), 0);
    for (size_t i = 0; i < COUNT_OF(threads); i++) {
        assert_int_equal(pthread_join(threads[i], NULL), 0);
        assert_ptr_equal(zones[i], zone_named("Asia/Tokyo"));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_share_one_copy), /* First, so that they race to list the files. */
        cmocka_unit_test(every_zone_agrees_with_the_c_library),
        cmocka_unit_test(the_calendar_agrees_with_the_c_library),
        cmocka_unit_test(a_local_time_is_first_reached_once),
        cmocka_unit_test(each_version_is_read),
        cmocka_unit_test(rules_agree_with_the_c_library),
        cmocka_unit_test(senseless_files_are_refused),
        cmocka_unit_test(a_damaged_file_is_refused_or_stays_consistent),
        cmocka_unit_test(only_the_name_of_a_zone_is_found),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
