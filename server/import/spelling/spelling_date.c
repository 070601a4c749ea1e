/* spelling_date.c: the dates of spelling.h. */
#include "base/ascii.h"
#include "base/datetime.h"
#include "server/import/spelling/spelling.h"

#define SECOND INT64_C(1000000)
#define DAY (86400 * SECOND)

static const char *const months[] = {"january",   "february", "march",    "april",
                                     "may",       "june",     "july",     "august",
                                     "september", "october",  "november", "december"};
static const char *const weekdays[] = {"monday", "tuesday",  "wednesday", "thursday",
                                       "friday", "saturday", "sunday"};

/* Takes up to four digits, and gives how many there were: 0 for none, or for too many. */
static size_t take_number(struct slice *rest, int *out)
{
    struct slice digits = take_digits(rest);
    *out = 0;
    for (size_t i = 0; i < digits.size && digits.size <= 4; i++)
        *out = *out * 10 + (digits.data[i] - '0');
    return digits.size <= 4 ? digits.size : 0;
}

static bool take_word(struct slice *rest, struct slice word)
{
    bool found = slice_equal_caseless(slice_head(*rest, word.size), word);
    if (found)
        *rest = slice_after(*rest, word.size);
    return found;
}

static bool take_spaces(struct slice *rest)
{
    size_t size = rest->size;
    while (take_char(rest, ' ') || take_word(rest, S("\u00A0")) || take_word(rest, S("\u202F")))
        continue;
    return rest->size < size;
}

/* What may stand between the parts of a date that has a word in it. */
static void take_gap(struct slice *rest)
{
    if (rest->size && rest->data[0] && strchr(",.-/", rest->data[0]))
        *rest = slice_after(*rest, 1);
    take_spaces(rest);
}

/* Takes three or more letters of one of the names. Gives its place from 1, or 0. */
static int take_name(struct slice *rest, const char *const *names, int count)
{
    struct slice word = {rest->data, 0};
    while (word.size < rest->size && ascii_is_letter(word.data[word.size]))
        word.size++;
    for (int i = 0; i < count && word.size >= 3; i++) {
        if (ascii_lower(word.data[0]) == names[i][0] &&
            slice_equal_caseless(word, slice_head(slice_of(names[i]), word.size))) {
            *rest = slice_after(*rest, word.size);
            take_gap(rest);
            return i + 1;
        }
    }
    return 0;
}

static void take_ordinal_ending(struct slice *rest)
{
    const struct slice endings[] = {S("st"), S("nd"), S("rd"), S("th")};
    for (size_t i = 0; i < COUNT_OF(endings) && !take_word(rest, endings[i]); i++)
        continue;
    take_gap(rest);
}

/* 31 Jan 2024, 31-Jan-24, 2024-Jan-31, or January 31st, 2024. */
static bool take_worded_date(struct slice *rest, struct written_date *date)
{
    int *first = &date->numbers[0], *month = &date->numbers[1];
    *month = take_name(rest, months, COUNT_OF(months));
    size_t first_size = take_number(rest, first);
    take_ordinal_ending(rest);
    if (!*month)
        *month = take_name(rest, months, COUNT_OF(months));
    else if (first_size > 2)
        return false;
    size_t last_size = *month && first_size ? take_number(rest, &date->numbers[2]) : 0;
    date->order = first_size == 4 ? ORDER_YMD : ORDER_DMY;
    date->short_year = first_size < 4 && last_size == 2;
    if (first_size == 4)
        return last_size == 1 || last_size == 2;
    return first_size < 3 && (last_size == 2 || last_size == 4) &&
           !slice_starts_with(*rest, S(":"));
}

/* Three numbers with the same mark between them. */
static bool take_numeric_date(struct slice *rest, struct written_date *date)
{
    size_t sizes[3];
    char mark = 0;
    for (int i = 0; i < 3; i++) {
        if (i == 1 && rest->size && rest->data[0] && strchr("-/.", rest->data[0]))
            mark = rest->data[0];
        if ((i && (!mark || !take_char(rest, mark))) ||
            !(sizes[i] = take_number(rest, &date->numbers[i])))
            return false;
    }
    date->order = sizes[0] == 4 ? ORDER_YMD : -1;
    date->short_year = sizes[0] < 4 && sizes[2] < 4;
    if (sizes[1] > 2 || sizes[0] == 3 || sizes[2] == 3 || sizes[0] + sizes[2] == 8)
        return false;
    /* 1.2.24 is more likely a version. */
    return !date->short_year || (sizes[2] == 2 && (mark == '/' || sizes[0] + sizes[1] == 4));
}

static bool take_fraction(struct slice *rest, struct written_date *date)
{
    if (!take_char(rest, '.') && !take_char(rest, ','))
        return true;
    struct slice digits = take_digits(rest);
    int64_t unit = SECOND;
    for (size_t i = 0; i < digits.size; i++) {
        unit /= 10;
        date->time += unit * (digits.data[i] - '0');
        date->too_fine |= !unit && digits.data[i] != '0';
    }
    return digits.size > 0;
}

static bool take_time(struct slice *rest, struct written_date *date)
{
    int hour, minute, second = 0;
    size_t hour_size = take_number(rest, &hour);
    if (!hour_size || hour_size > 2 || !take_char(rest, ':') || take_number(rest, &minute) != 2)
        return false;
    if (take_char(rest, ':') && (take_number(rest, &second) != 2 || !take_fraction(rest, date)))
        return false;
    take_spaces(rest);
    bool is_afternoon = take_word(rest, S("pm")) || take_word(rest, S("p.m."));
    if (is_afternoon || take_word(rest, S("am")) || take_word(rest, S("a.m."))) {
        if (hour < 1 || hour > 12)
            return false;
        hour = hour % 12 + 12 * is_afternoon;
    }
    date->time += ((hour * 60 + minute) * 60 + second) * SECOND;
    return hour < 24 && minute < 60 && second < 60;
}

/* Names such as CST are refused: they stand for more than one offset. */
static bool take_zone(struct slice *rest, struct written_date *date)
{
    take_spaces(rest);
    if (take_char(rest, 'z'))
        return true;
    if (!take_word(rest, S("utc")))
        take_word(rest, S("gmt"));
    bool is_behind = take_char(rest, '-');
    if (!is_behind && !take_char(rest, '+'))
        return true;
    int hours, minutes = 0;
    size_t size = take_number(rest, &hours);
    if (size == 4) {
        minutes = hours % 100;
        hours /= 100;
    } else if (!size || size == 3 || (take_char(rest, ':') && take_number(rest, &minutes) != 2)) {
        return false;
    }
    date->time += (is_behind ? 60 : -60) * SECOND * (hours * 60 + minutes);
    return hours < 24 && minutes < 60;
}

/* Programs that put an offset right after the time also write its seconds. */
static bool looks_like_span(struct slice time, struct slice zone)
{
    size_t colons = 0;
    for (const char *at = time.data; at < zone.data; at++)
        colons += *at == ':';
    return colons == 1 && slice_starts_with(zone, S("-")) && zone.data[-1] != ' ';
}

bool date_read(struct slice text, struct written_date *out)
{
    enum { SHORTEST = 6, LONGEST = 64 };
    if (text.size < SHORTEST || text.size > LONGEST)
        return false;
    *out = (struct written_date){0};
    take_name(&text, weekdays, COUNT_OF(weekdays));
    struct slice rest = text;
    if (!take_numeric_date(&rest, out)) {
        rest = text;
        if (!take_worded_date(&rest, out))
            return false;
    }
    if (!rest.size)
        return true;
    take_char(&rest, ',');
    struct slice time = rest;
    bool is_iso = take_char(&rest, 't');
    if (!(is_iso || take_spaces(&rest)) || !take_time(&rest, out))
        return false;
    out->may_be_span = !is_iso && looks_like_span(time, rest);
    return take_zone(&rest, out) && !rest.size;
}

bool date_instant(const struct written_date *date, enum date_order order, int first_year,
                  int64_t *out)
{
    static const struct {
        int year, month, day;
    } places[] = {[ORDER_DMY] = {2, 1, 0}, [ORDER_MDY] = {2, 0, 1}, [ORDER_YMD] = {0, 1, 2}};
    if (date->order >= 0)
        order = (enum date_order)date->order;
    else if (order == ORDER_YMD && !date->short_year)
        return false;
    int year = date->numbers[places[order].year];
    if (date->short_year)
        year = first_year + (year - first_year % 100 + 100) % 100;
    int64_t first, last;
    if (!datetime_from_date(year, date->numbers[places[order].month],
                            date->numbers[places[order].day], out))
        return false;
    *out += date->time;
    return (year > 1 || (datetime_from_date(1, 1, 1, &first) && *out >= first)) &&
           (year < 9999 || (datetime_from_date(9999, 12, 31, &last) && *out < last + DAY));
}
