/* scalar_time.c: now, trunc and extract.
 *
 * trunc and extract both find the period that holds a datetime, on the zone's clock. They remember
 * the range of datetimes that has the same answer, because neighbouring objects often fall in it.
 * That only speeds things up. Apart from that range, times here are in seconds. */
#include "base/calendar.h"
#include "base/choices.h"
#include "base/datetime.h"
#include "base/time_zone.h"
#include "bfql/function/scalar.h"

enum unit { YEAR, QUARTER, MONTH, WEEK, DAY, HOUR, MINUTE, WEEKDAY };

/* In the order of the enum. */
#define TRUNC_UNITS "year,quarter,month,week,day,hour,minute"
#define EXTRACT_UNITS TRUNC_UNITS ",weekday"

/* Local times, from `start` until just before `end`. */
struct period {
    int64_t start, end;
};

struct time_state {
    enum unit unit;
    const struct time_zone *zone;
    struct offset_span span; /* The last that was used. */

    /* Each datetime from `from` until just before `to` gives `answer`. */
    int64_t from, to, answer;
};

static struct period period_of_days(int64_t first, int64_t count)
{
    return (struct period){first * SECONDS_IN_DAY, (first + count) * SECONDS_IN_DAY};
}

static struct period period_of_months(int64_t day, int months)
{
    struct date date = date_of_day(day);
    int before = (date.month - 1) / months * months, after = before + months;
    int64_t first = day_of_date((struct date){date.year, before + 1, 1});
    int64_t next = day_of_date((struct date){date.year + after / 12, after % 12 + 1, 1});
    return period_of_days(first, next - first);
}

static struct period period_of_seconds(int64_t local, int64_t seconds)
{
    int64_t start = floor_divide(local, seconds) * seconds;
    return (struct period){start, start + seconds};
}

static struct period period_of(int64_t local, enum unit unit)
{
    int64_t day = floor_divide(local, SECONDS_IN_DAY);
    switch (unit) {
    case YEAR:
        return period_of_months(day, 12);
    case QUARTER:
        return period_of_months(day, 3);
    case MONTH:
        return period_of_months(day, 1);
    case WEEK:
        return period_of_days(day - weekday_of_day(day) + 1, 7);
    case HOUR:
        return period_of_seconds(local, 3600);
    case MINUTE:
        return period_of_seconds(local, 60);
    default:
        return period_of_days(day, 1);
    }
}

/* An ISO week belongs to the year that its Thursday is in. */
static int64_t week_number(int64_t monday)
{
    int64_t thursday = monday + 3;
    return (thursday - day_of_date((struct date){date_of_day(thursday).year, 1, 1})) / 7 + 1;
}

static int64_t number_of(struct period period, enum unit unit)
{
    int64_t day = floor_divide(period.start, SECONDS_IN_DAY);
    int64_t second = period.start - day * SECONDS_IN_DAY;
    switch (unit) {
    case YEAR:
        return date_of_day(day).year;
    case QUARTER:
        return date_of_day(day).month / 3 + 1;
    case MONTH:
        return date_of_day(day).month;
    case WEEK:
        return week_number(day);
    case DAY:
        return date_of_day(day).day;
    case HOUR:
        return second / 3600;
    case MINUTE:
        return second / 60 % 60;
    default:
        return weekday_of_day(day);
    }
}

/* When a period began. A day, or anything longer, begins once, however the clocks change. An hour
 * that the clocks repeat is two hours, so an hour or a minute begins when the clock last showed its
 * start, or last jumped into it. */
static int64_t beginning_of(struct period period, const struct time_state *state)
{
    if (state->unit != HOUR && state->unit != MINUTE)
        return time_zone_first_reaching(state->zone, period.start);
    struct offset_span span = state->span;
    while (period.start - span.offset < span.start) {
        struct offset_span before = time_zone_span(state->zone, span.start - 1);
        int64_t last_shown = span.start - 1 + before.offset;
        if (last_shown < period.start || last_shown >= period.end)
            return span.start;
        span = before;
    }
    return period.start - span.offset;
}

static enum bq_status find_answer(struct kernel_run *run, int64_t instant)
{
    struct time_state *state = run->call->state;
    struct offset_span *span = &state->span;
    int64_t time = floor_divide(instant, MICROSECONDS);
    if (time < span->start || time >= span->end)
        *span = time_zone_span(state->zone, time);
    struct period period = period_of(time + span->offset, state->unit);

    bool truncates = run->call->type == TYPE_DATETIME;
    int64_t answer =
        truncates ? beginning_of(period, state) * MICROSECONDS : number_of(period, state->unit);
    if (answer < FIRST_INSTANT)
        return kernel_overflow(run);
    int64_t from = period.start - span->offset, to = period.end - span->offset;
    state->from = (from > span->start ? from : span->start) * MICROSECONDS;
    state->to = (to < span->end ? to : span->end) * MICROSECONDS;
    state->answer = answer;
    return BQ_OK;
}

static enum bq_status answer_by_period(struct kernel_run *run)
{
    const struct time_state *state = run->call->state;
    const int64_t *instants = run->inputs[0].values;
    int64_t *results = run->results;
    size_t step = run->inputs[0].step, count = run->count;
    for (size_t i = 0; i < count;) {
        int64_t from = state->from, to = state->to, answer = state->answer;
        for (; i < count && instants[i * step] >= from && instants[i * step] < to; i++)
            results[i] = answer;
        if (i < count)
            TRY(find_answer(run, instants[i * step]));
    }
    return BQ_OK;
}

/* Gives a constant string, and makes it the culprit of whatever is then found wrong. */
static enum bq_status take_name(struct call *call, size_t argument, const char *wanted,
                                struct slice *out)
{
    const struct call_argument *given = &call->arguments[argument];
    if (given->type != TYPE_STRING)
        return call_refuse(call, argument, wanted);
    call->culprit = argument;
    if (!given->is_constant) {
        struct error *err = view_error(call->view);
        error_set(err, BQ_TYPE_MISMATCH, "%s() needs %s here, which is the same for all objects.",
                  call->function->name, wanted);
        error_hint(err, "Write it in quotes, or pass it as a parameter.");
        return BQ_TYPE_MISMATCH;
    }
    *out = given->value.text;
    return BQ_OK;
}

static enum bq_status take_unit(struct call *call, struct slice units, enum unit *out)
{
    struct slice name = {0};
    TRY(take_name(call, 1, "a unit such as \"month\"", &name));
    *out = YEAR;
    for (struct slice rest = units, unit; choices_next(&rest, &unit); (*out)++)
        if (slice_equal_caseless(name, unit))
            return BQ_OK;
    struct error *err = view_error(call->view);
    error_set(err, BQ_INVALID_VALUE, "%s() has no unit \"%.*s\".", call->function->name,
              SHOWN(name));
    return choices_hint(units, name, "units", err);
}

static enum bq_status check_period(struct call *call, struct slice units, enum value_type result)
{
    if (call->arguments[0].type != TYPE_DATETIME)
        return call_refuse(call, 0, "a datetime");
    struct time_state *state = call->state = view_alloc(call->view, 1, sizeof *state);
    if (!state)
        return BQ_NO_MEMORY;
    TRY(take_unit(call, units, &state->unit));
    struct slice zone = S("UTC");
    if (call->count > 2)
        TRY(take_name(call, 2, "a time zone such as \"Europe/Paris\"", &zone));
    TRY(time_zone_find(zone, &state->zone, view_error(call->view)));
    return call_accept(call, result, answer_by_period);
}

enum bq_status check_trunc(struct call *call)
{
    return check_period(call, S(TRUNC_UNITS), TYPE_DATETIME);
}

enum bq_status check_extract(struct call *call)
{
    return check_period(call, S(EXTRACT_UNITS), TYPE_INTEGER);
}

static enum bq_status give_now(struct kernel_run *run)
{
    int64_t *results = run->results;
    for (size_t i = 0; i < run->count; i++)
        results[i] = run->call->now;
    return BQ_OK;
}

enum bq_status check_now(struct call *call)
{
    return call_accept(call, TYPE_DATETIME, give_now);
}
