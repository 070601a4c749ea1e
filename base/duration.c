/* duration.c: the durations of datetime.h. */
#include <inttypes.h>

#include "base/ascii.h"
#include "base/datetime.h"
#include "base/number.h"

enum { MINUTE = 60, HOUR = 60 * MINUTE, DAY = 24 * HOUR, WEEK = 7 * DAY };

/* A fraction with more decimal places than this is never whole seconds, even of a week. */
enum { LONGEST_FRACTION = 7 };

/* The sum of the parts read so far. */
struct sum {
    int64_t seconds;
    int64_t sign;
    bool overflows;
    bool fractional;
};

static void add_units(struct sum *sum, struct slice digits, int64_t unit)
{
    int64_t count = 0;
    for (size_t i = 0; i < digits.size; i++)
        sum->overflows |= __builtin_mul_overflow(count, 10, &count) ||
                          __builtin_add_overflow(count, sum->sign * (digits.data[i] - '0'), &count);
    sum->overflows |= __builtin_mul_overflow(count, unit, &count) ||
                      __builtin_add_overflow(sum->seconds, count, &sum->seconds);
}

static void add_fraction(struct sum *sum, struct slice digits, int64_t unit)
{
    int64_t numerator = 0, denominator = 1;
    for (size_t i = 0; i < digits.size; i++) {
        if (i < LONGEST_FRACTION) {
            numerator = numerator * 10 + (digits.data[i] - '0');
            denominator *= 10;
        } else if (digits.data[i] != '0') {
            sum->fractional = true;
        }
    }
    sum->fractional |= numerator * unit % denominator != 0;
    int64_t seconds = sum->sign * numerator * unit / denominator;
    sum->overflows |= __builtin_add_overflow(sum->seconds, seconds, &sum->seconds);
}

/* Takes a part such as `1.5H`, if that is what comes next. */
static bool take_part(struct slice *text, char letter, int64_t unit, struct sum *sum)
{
    struct slice rest = *text, whole = take_digits(&rest);
    bool point = take_char(&rest, '.') || take_char(&rest, ',');
    struct slice fraction = take_digits(&rest);
    if (!whole.size || (point && !fraction.size) || !take_char(&rest, letter))
        return false;
    add_units(sum, whole, unit);
    add_fraction(sum, fraction, unit);
    *text = rest;
    return true;
}

static bool take_time_parts(struct slice *text, struct sum *sum)
{
    bool any = take_part(text, 'h', HOUR, sum);
    any |= take_part(text, 'm', MINUTE, sum);
    return take_part(text, 's', 1, sum) || any;
}

static bool take_day_parts(struct slice *text, struct sum *sum)
{
    bool any = take_part(text, 'w', WEEK, sum);
    return take_part(text, 'd', DAY, sum) || any;
}

/* What follows the P of ISO 8601. */
static bool read_iso(struct slice text, struct sum *sum)
{
    bool any = take_day_parts(&text, sum);
    if (take_char(&text, 't'))
        any = take_time_parts(&text, sum);
    return any && !text.size;
}

static bool read_plain(struct slice text, struct sum *sum)
{
    struct slice digits = take_digits(&text);
    bool days = slice_equal(text, S("d"));
    add_units(sum, digits, days ? DAY : 1);
    return digits.size && (days || !text.size || slice_equal(text, S("s")));
}

/* Hints at how to write a refused duration, given without its sign. For one such as 1h30m, whose
 * meaning is plain, the hint gives the accepted spelling. */
static enum bq_status hint_at_form(struct slice text, int64_t sign, struct error *err)
{
    struct sum meant = {.sign = sign};
    bool iso = take_char(&text, 'p');
    bool any = take_day_parts(&text, &meant);
    if (iso)
        return error_hint(err, "ISO 8601 is taken without months and years, whose length varies: "
                               "write P30D or PT1H30M.");
    any |= take_time_parts(&text, &meant);
    if (!any || text.size || meant.overflows || meant.fractional)
        return error_hint(err, "Write whole days or seconds, such as 12d or 360s.");
    bool days = meant.seconds && meant.seconds % DAY == 0;
    return error_hint(err, "Durations are whole days or seconds: write %" PRId64 "%c.",
                      days ? meant.seconds / DAY : meant.seconds, days ? 'd' : 's');
}

enum bq_status duration_parse(struct slice text, int64_t *out, struct error *err)
{
    struct slice magnitude = text;
    struct sum sum = {.sign = take_sign(&magnitude) ? -1 : 1};
    struct slice rest = magnitude;
    bool well_formed = take_char(&rest, 'p') ? read_iso(rest, &sum) : read_plain(rest, &sum);
    if (well_formed && !sum.overflows && !sum.fractional) {
        *out = sum.seconds;
        return BQ_OK;
    }
    error_set(err, BQ_INVALID_VALUE, "\"%.*s\" is not a valid duration.", SHOWN(text));
    if (!well_formed)
        return hint_at_form(magnitude, sum.sign, err);
    if (sum.overflows)
        return error_hint(err, "A duration is at most %" PRId64 "d either way.", INT64_MAX / DAY);
    return error_hint(err, "A duration is a whole number of seconds.");
}

void duration_print(struct buffer *out, int64_t seconds)
{
    bool days = seconds && seconds % DAY == 0;
    integer_print(out, days ? seconds / DAY : seconds);
    buffer_add_char(out, days ? 'd' : 's');
}
