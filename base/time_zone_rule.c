#include "base/time_zone_rule.h"

#include "base/ascii.h"
#include "base/calendar.h"
#include "base/number.h"

enum { HOUR = 3600, MOST_OFFSET_HOURS = 24, MOST_CHANGE_HOURS = 167 };

static bool take_number(struct slice *rest, int least, int most, int *out)
{
    int64_t number;
    if (!integer_parse(take_digits(rest), &number) || number < least || number > most)
        return false;
    *out = (int)number;
    return true;
}

/* An abbreviation: letters, or anything in angle brackets. */
static bool skip_name(struct slice *rest)
{
    struct slice name = {0};
    if (take_char(rest, '<'))
        return slice_split(*rest, '>', &name, rest) && name.size;
    while (name.size < rest->size && ascii_is_letter(rest->data[name.size]))
        name.size++;
    *rest = slice_after(*rest, name.size);
    return name.size > 0;
}

/* [+-]h[:mm[:ss]] */
static bool take_time(struct slice *rest, int most_hours, int32_t *out)
{
    bool negative = take_sign(rest);
    int hours, minutes = 0, seconds = 0;
    if (!take_number(rest, 0, most_hours, &hours) ||
        (take_char(rest, ':') && !take_number(rest, 0, 59, &minutes)) ||
        (take_char(rest, ':') && !take_number(rest, 0, 59, &seconds)))
        return false;
    *out = (negative ? -1 : 1) * (hours * HOUR + minutes * 60 + seconds);
    return true;
}

/* POSIX counts offsets westwards, which is the opposite of everyone else. */
static bool take_offset(struct slice *rest, int32_t *out)
{
    if (!take_time(rest, MOST_OFFSET_HOURS, out))
        return false;
    *out = -*out;
    return true;
}

static bool take_day(struct slice *rest, struct rule_change *out)
{
    if (take_char(rest, 'm')) {
        out->form = RULE_WEEKDAY_OF_MONTH;
        return take_number(rest, 1, 12, &out->month) && take_char(rest, '.') &&
               take_number(rest, 1, 5, &out->week) && take_char(rest, '.') &&
               take_number(rest, 0, 6, &out->day);
    }
    bool from_one = take_char(rest, 'j');
    out->form = from_one ? RULE_DAY_WITHOUT_LEAP : RULE_DAY_OF_YEAR;
    return take_number(rest, from_one, 365, &out->day);
}

static bool take_change(struct slice *rest, struct rule_change *out)
{
    out->time = 2 * HOUR;
    return take_char(rest, ',') && take_day(rest, out) &&
           (!take_char(rest, '/') || take_time(rest, MOST_CHANGE_HOURS, &out->time));
}

bool time_zone_rule_parse(struct slice text, struct time_zone_rule *out)
{
    *out = (struct time_zone_rule){0};
    if (!skip_name(&text) || !take_offset(&text, &out->standard_offset))
        return false;
    if (!text.size)
        return true;
    out->has_daylight = true;
    out->daylight_offset = out->standard_offset + HOUR;
    return skip_name(&text) &&
           (slice_starts_with(text, S(",")) || take_offset(&text, &out->daylight_offset)) &&
           take_change(&text, &out->to_daylight) && take_change(&text, &out->to_standard) &&
           !text.size;
}

static int64_t day_of_change(const struct rule_change *change, int year)
{
    int64_t new_year = day_of_date((struct date){year, 1, 1});
    if (change->form == RULE_DAY_OF_YEAR)
        return new_year + change->day;
    if (change->form == RULE_DAY_WITHOUT_LEAP)
        return new_year + change->day - 1 + (change->day > 31 + 28 && days_in_month(year, 2) == 29);
    int64_t first = day_of_date((struct date){year, change->month, 1});
    int days = (change->day + 7 - weekday_of_day(first)) % 7 + 7 * (change->week - 1);
    return first + (days < days_in_month(year, change->month) ? days : days - 7);
}

/* Narrows the span round `time` by one change. Of two changes at one moment the later call wins,
 * which is how a rule says that daylight time lasts all year. */
static void narrow(struct offset_span *span, int64_t time, const struct rule_change *change,
                   int year, int32_t before, int32_t after)
{
    int64_t at = day_of_change(change, year) * SECONDS_IN_DAY + change->time - before;
    if (at <= time && at >= span->start) {
        span->start = at;
        span->offset = after;
    } else if (at > time && at < span->end) {
        span->end = at;
    }
}

struct offset_span time_zone_rule_span(const struct time_zone_rule *rule, int64_t time)
{
    int32_t standard = rule->standard_offset, daylight = rule->daylight_offset;
    struct offset_span span = {INT64_MIN, INT64_MAX, standard};
    if (!rule->has_daylight)
        return span;
    /* A change's time of day can carry it a week into another year. */
    int middle = date_of_day(floor_divide(time, SECONDS_IN_DAY)).year;
    for (int year = middle - 2; year <= middle + 2; year++) {
        narrow(&span, time, &rule->to_daylight, year, standard, daylight);
        narrow(&span, time, &rule->to_standard, year, daylight, standard);
    }
    return span;
}
