/* datetime.c: instants, in the Gregorian calendar. Durations are in duration.c. */
#include "base/datetime.h"

#include "base/ascii.h"
#include "base/calendar.h"
#include "base/number.h"

#define DAY (SECONDS_IN_DAY * MICROSECONDS)

/* A datetime as written; it may not exist. */
struct reading {
    struct date date;
    int hour, minute, second, microsecond;
    int offset_sign, offset_hours, offset_minutes;
};

bool datetime_from_date(int year, int month, int day, int64_t *out)
{
    if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 ||
        day > days_in_month(year, month))
        return false;
    *out = day_of_date((struct date){year, month, day}) * DAY;
    return true;
}

static struct date date_of(int64_t instant)
{
    return date_of_day(floor_divide(instant, DAY));
}

static int64_t time_of_day(int64_t instant)
{
    return (instant - FIRST_INSTANT) % DAY;
}

static inline bool take_field(struct slice *rest, size_t width, int *out)
{
    if (rest->size < width)
        return false;
    *out = 0;
    for (size_t i = 0; i < width; i++) {
        if (!ascii_is_digit(rest->data[i]))
            return false;
        *out = *out * 10 + (rest->data[i] - '0');
    }
    *rest = slice_after(*rest, width);
    return true;
}

static bool take_date(struct slice *rest, struct date *date)
{
    return take_field(rest, 4, &date->year) && take_char(rest, '-') &&
           take_field(rest, 2, &date->month) && take_char(rest, '-') &&
           take_field(rest, 2, &date->day);
}

static bool take_hours_and_minutes(struct slice *rest, int *hours, int *minutes)
{
    return take_field(rest, 2, hours) && take_char(rest, ':') && take_field(rest, 2, minutes);
}

static bool take_seconds(struct slice *rest, struct reading *reading)
{
    if (!take_field(rest, 2, &reading->second))
        return false;
    if (!take_char(rest, '.'))
        return true;
    struct slice digits = take_digits(rest);
    for (size_t i = 0; i < 6; i++)
        reading->microsecond =
            reading->microsecond * 10 + (i < digits.size ? digits.data[i] - '0' : 0);
    return digits.size > 0;
}

/* Whether the text is a whole offset from UTC, except that its sign is missing. */
static bool read_offset(struct slice text, struct reading *reading)
{
    return take_hours_and_minutes(&text, &reading->offset_hours, &reading->offset_minutes) &&
           !text.size;
}

/* Gives NULL, or a hint at why the text is not in the form of a datetime. */
static const char *read_fields(struct slice text, struct reading *reading)
{
    static const char forms[] = "Write 2020-09-24, 2020-09-24T15:30:30Z or, with an offset, "
                                "2020-09-24T15:30:30-08:00.";
    if (!take_date(&text, &reading->date))
        return forms;
    if (!text.size)
        return NULL;
    if (!(take_char(&text, 't') || take_char(&text, ' ')) ||
        !take_hours_and_minutes(&text, &reading->hour, &reading->minute))
        return forms;
    if (!take_char(&text, ':'))
        return "Give the seconds too, as in 2020-09-24T15:30:00Z.";
    if (!take_seconds(&text, reading))
        return forms;
    if (!text.size || slice_equal_caseless(text, S("z")))
        return NULL;
    char sign = text.data[0];
    if (!read_offset(slice_after(text, 1), reading))
        return sign == '+' || sign == '-' ? "Write an offset with a colon, as in +02:00." : forms;
    if (sign == ' ')
        return "The offset has lost its +. In a URL a + stands for a space, so write it as %2B.";
    reading->offset_sign = sign == '-' ? -1 : 1;
    return sign == '+' || sign == '-' ? NULL : forms;
}

/* A leap second, which comes only at the end of June or December, reads as the one after it. */
static bool follows_leap_second(int64_t instant)
{
    struct date date = date_of(instant);
    return time_of_day(instant) < MICROSECONDS && date.day == 1 && date.month % 6 == 1;
}

/* Gives NULL, or a hint at why there is no such instant. */
static const char *find_instant(const struct reading *reading, int64_t *out)
{
    static const char years[] = "A datetime lies in the years 1 to 9999, in UTC.";
    static const char times[] = "A time of day runs from 00:00:00 to 23:59:59.";
    struct date date = reading->date;
    int64_t instant;
    if (!datetime_from_date(date.year, date.month, date.day, &instant))
        return date.year ? "There is no such day. The order is year, month, day." : years;
    if (reading->hour > 23 || reading->minute > 59 || reading->second > 60)
        return times;
    if (reading->offset_hours > 23 || reading->offset_minutes > 59)
        return "An offset runs from -23:59 to +23:59.";

    int offset = reading->offset_sign * (reading->offset_hours * 60 + reading->offset_minutes);
    int seconds = (reading->hour * 60 + reading->minute - offset) * 60 + reading->second;
    instant += seconds * MICROSECONDS + reading->microsecond;
    if (instant < FIRST_INSTANT || instant > LAST_INSTANT)
        return years;
    if (reading->second == 60 && !follows_leap_second(instant))
        return times;
    *out = instant;
    return NULL;
}

enum bq_status datetime_parse(struct slice text, int64_t *out, struct error *err)
{
    struct reading reading = {0};
    const char *hint = read_fields(text, &reading);
    if (!hint)
        hint = find_instant(&reading, out);
    if (!hint)
        return BQ_OK;
    error_set(err, BQ_INVALID_VALUE, "\"%.*s\" is not a valid datetime.", SHOWN(text));
    return error_hint(err, "%s", hint);
}

void datetime_print(struct buffer *out, int64_t instant)
{
    char text[] = "YYYY-MM-DDTHH:MM:SS.ffffffZ";
    struct date date = date_of(instant);
    uint64_t time = (uint64_t)time_of_day(instant), seconds = time / MICROSECONDS;
    digits_write(text, 4, (uint64_t)date.year);
    digits_write(text + 5, 2, (uint64_t)date.month);
    digits_write(text + 8, 2, (uint64_t)date.day);
    digits_write(text + 11, 2, seconds / 3600);
    digits_write(text + 14, 2, seconds / 60 % 60);
    digits_write(text + 17, 2, seconds % 60);

    size_t size = 19;
    if (time % MICROSECONDS) {
        digits_write(text + 20, 6, time % MICROSECONDS);
        for (size = 26; text[size - 1] == '0';)
            size--;
    }
    text[size++] = 'Z';
    buffer_append(out, text, size);
}
