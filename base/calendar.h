/* calendar.h: the Gregorian calendar, with days counted from 1970-01-01. It holds from the year
 * -399 on, because a local date can lie just outside the years that a datetime can have. */
#pragma once
#include <stdbool.h>
#include <stdint.h>

enum { SECONDS_IN_DAY = 86400, DAYS_IN_400_YEARS = 146097, DAYS_IN_4_YEARS = 1461 };

/* The sums below start on 1 March of the year -400, which puts each leap day at the end of a year
 * and keeps the numbers positive. */
enum { CALENDAR_FIRST_YEAR = -400, DAYS_BEFORE_1970 = 719468 + DAYS_IN_400_YEARS };

struct date {
    int year, month, day;
};

/* Rounds down, where C rounds towards zero. The divisor is positive. */
static inline int64_t floor_divide(int64_t number, int64_t divisor)
{
    return number / divisor - (number % divisor < 0);
}

static inline int days_in_month(int year, int month)
{
    static const int days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return days[month - 1] + (month == 2 && year % 4 == 0 && (year % 100 || year % 400 == 0));
}

static inline int64_t day_of_date(struct date date)
{
    int years = date.year - CALENDAR_FIRST_YEAR - (date.month < 3), months = (date.month + 9) % 12;
    int days = 365 * years + years / 4 - years / 100 + years / 400 + (153 * months + 2) / 5;
    return days + date.day - 1 - DAYS_BEFORE_1970;
}

static inline struct date date_of_day(int64_t day)
{
    unsigned days = (unsigned)(day + DAYS_BEFORE_1970);
    unsigned centuries = (4 * days + 3) / DAYS_IN_400_YEARS;
    days -= centuries * DAYS_IN_400_YEARS / 4;
    unsigned years = (4 * days + 3) / DAYS_IN_4_YEARS;
    days -= years * DAYS_IN_4_YEARS / 4;
    unsigned months = (5 * days + 2) / 153;
    return (struct date){.year =
                             (int)(100 * centuries + years + (months >= 10)) + CALENDAR_FIRST_YEAR,
                         .month = (int)((months + 2) % 12 + 1),
                         .day = (int)(days - (153 * months + 2) / 5 + 1)};
}

/* Monday is 1 and Sunday is 7. Day 0 was a Thursday. */
static inline int weekday_of_day(int64_t day)
{
    return (int)((day % 7 + 10) % 7) + 1;
}
