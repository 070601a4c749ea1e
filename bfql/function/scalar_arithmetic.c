/* scalar_arithmetic.c: + - * and /, on numbers, datetimes and durations.
 * Each pair of types that an operator takes is one row of its rules. */
#include <math.h>

#include "base/datetime.h"
#include "base/number.h"
#include "bfql/function/scalar.h"

/* The loops copy the inputs, since the compiler must assume that a result could overwrite them. */
#define EXACT_KERNEL(name, overflows)                                           \
    static enum bq_status name(struct kernel_run *run)                          \
    {                                                                           \
        const int64_t *a = run->inputs[0].values, *b = run->inputs[1].values;   \
        size_t a_step = run->inputs[0].step, b_step = run->inputs[1].step;      \
        int64_t *results = run->results;                                        \
        bool overflowed = false;                                                \
        for (size_t i = 0, count = run->count; i < count; i++)                  \
            overflowed |= overflows(a[i * a_step], b[i * b_step], &results[i]); \
        return overflowed ? kernel_overflow(run) : BQ_OK;                       \
    }

#define FLOAT_KERNEL(name, operation)                                        \
    static enum bq_status name(struct kernel_run *run)                       \
    {                                                                        \
        const double *a = run->inputs[0].values, *b = run->inputs[1].values; \
        size_t a_step = run->inputs[0].step, b_step = run->inputs[1].step;   \
        double *results = run->results;                                      \
        for (size_t i = 0, count = run->count; i < count; i++)               \
            results[i] = operation(a[i * a_step], b[i * b_step]);            \
        return kernel_keep_finite(run);                                      \
    }

static double sum(double a, double b)
{
    return a + b;
}

static double difference(double a, double b)
{
    return a - b;
}

static double product(double a, double b)
{
    return a * b;
}

static double quotient(double a, double b)
{
    return b == 0 ? NAN : a / b;
}

/* These are like the compiler's __builtin_add_overflow: true means that the result does not fit. */
static bool move_later(int64_t instant, int64_t seconds, int64_t *out)
{
    return __builtin_mul_overflow(seconds, MICROSECONDS, out) ||
           __builtin_add_overflow(instant, *out, out) || *out < FIRST_INSTANT ||
           *out > LAST_INSTANT;
}

static bool move_later_swapped(int64_t seconds, int64_t instant, int64_t *out)
{
    return move_later(instant, seconds, out);
}

static bool move_earlier(int64_t instant, int64_t seconds, int64_t *out)
{
    return seconds == INT64_MIN || move_later(instant, -seconds, out);
}

/* The part of a second is dropped, so a - b is the negation of b - a. */
static bool seconds_between(int64_t later, int64_t earlier, int64_t *out)
{
    *out = (later - earlier) / MICROSECONDS;
    return false;
}

EXACT_KERNEL(add_integers, __builtin_add_overflow)
EXACT_KERNEL(subtract_integers, __builtin_sub_overflow)
EXACT_KERNEL(multiply_integers, __builtin_mul_overflow)
EXACT_KERNEL(add_to_datetime, move_later)
EXACT_KERNEL(add_datetime_to, move_later_swapped)
EXACT_KERNEL(subtract_from_datetime, move_earlier)
EXACT_KERNEL(subtract_datetimes, seconds_between)
FLOAT_KERNEL(add_floats, sum)
FLOAT_KERNEL(subtract_floats, difference)
FLOAT_KERNEL(multiply_floats, product)
FLOAT_KERNEL(divide_floats, quotient)

static enum bq_status negate_integers(struct kernel_run *run)
{
    int64_t *results = run->results;
    bool overflowed = false;
    for (size_t i = 0; i < run->count; i++)
        overflowed |= __builtin_sub_overflow(0, kernel_integer(run, 0, i), &results[i]);
    return overflowed ? kernel_overflow(run) : BQ_OK;
}

static enum bq_status negate_floats(struct kernel_run *run)
{
    double *results = run->results;
    for (size_t i = 0; i < run->count; i++)
        results[i] = 0 - kernel_real(run, 0, i); /* So that 0.0 does not become -0.0. */
    return BQ_OK;
}

static enum bq_status scale_duration(struct kernel_run *run)
{
    size_t duration = run->call->arguments[0].type == TYPE_DURATION ? 0 : 1;
    int64_t *results = run->results;
    for (size_t i = 0; i < run->count; i++) {
        double seconds = (double)kernel_integer(run, duration, i);
        if (!float_to_integer(seconds * kernel_real(run, 1 - duration, i), &results[i]))
            return kernel_overflow(run);
    }
    return BQ_OK;
}

static enum bq_status divide_duration_by_float(struct kernel_run *run)
{
    int64_t *results = run->results;
    for (size_t i = 0; i < run->count; i++) {
        double divisor = kernel_real(run, 1, i);
        results[i] = 0;
        if (divisor == 0)
            kernel_no_value(run, i);
        else if (!float_to_integer((double)kernel_integer(run, 0, i) / divisor, &results[i]))
            return kernel_overflow(run);
    }
    return BQ_OK;
}

static uint64_t magnitude(int64_t number)
{
    return number < 0 ? -(uint64_t)number : (uint64_t)number;
}

static enum bq_status divide_duration_by_integer(struct kernel_run *run)
{
    int64_t *results = run->results;
    for (size_t i = 0; i < run->count; i++) {
        int64_t seconds = kernel_integer(run, 0, i), divisor = kernel_integer(run, 1, i);
        results[i] = 0;
        if (divisor == 0) {
            kernel_no_value(run, i);
            continue;
        }
        if (seconds == INT64_MIN && divisor == -1)
            return kernel_overflow(run);
        results[i] = seconds / divisor;
        if (2 * magnitude(seconds % divisor) >= magnitude(divisor))
            results[i] += (seconds < 0) == (divisor < 0) ? 1 : -1;
    }
    return BQ_OK;
}

static enum bq_status divide_durations(struct kernel_run *run)
{
    double *results = run->results;
    for (size_t i = 0; i < run->count; i++)
        results[i] = quotient((double)kernel_integer(run, 0, i), (double)kernel_integer(run, 1, i));
    return kernel_keep_finite(run);
}

/* The first rule that fits is used. An integer fits where a float is wanted. */
struct rule {
    enum value_type left, right, result;
    kernel *kernel;
    const char *right_wanted; /* For the error, when the left operand fits and no right one does. */
};

static bool fits(enum value_type given, enum value_type wanted)
{
    return given == wanted || (given == TYPE_INTEGER && wanted == TYPE_FLOAT);
}

static enum bq_status apply_rules(struct call *call, const struct rule *rules, size_t count,
                                  const char *left_wanted)
{
    struct call_argument *left = &call->arguments[0], *right = &call->arguments[1];
    const char *right_wanted = NULL;
    for (const struct rule *rule = rules; rule < rules + count; rule++) {
        if (!fits(left->type, rule->left))
            continue;
        if (fits(right->type, rule->right)) {
            left->type = rule->left;
            right->type = rule->right;
            return call_accept(call, rule->result, rule->kernel);
        }
        if (rule->right_wanted)
            right_wanted = rule->right_wanted;
    }
    return right_wanted ? call_refuse(call, 1, right_wanted) : call_refuse(call, 0, left_wanted);
}

enum bq_status check_add(struct call *call)
{
    static const struct rule rules[] = {
        {TYPE_INTEGER, TYPE_INTEGER, TYPE_INTEGER, add_integers},
        {TYPE_FLOAT, TYPE_FLOAT, TYPE_FLOAT, add_floats, "a number"},
        {TYPE_DATETIME, TYPE_DURATION, TYPE_DATETIME, add_to_datetime, "a duration such as 7d"},
        {TYPE_DURATION, TYPE_DATETIME, TYPE_DATETIME, add_datetime_to},
        {TYPE_DURATION, TYPE_DURATION, TYPE_DURATION, add_integers, "a duration or a datetime"},
    };
    enum bq_status status =
        apply_rules(call, rules, COUNT_OF(rules), "a number, a datetime or a duration");
    if (status != BQ_OK && call->arguments[0].type == TYPE_STRING)
        error_hint(view_error(call->view),
                   "Join strings with concat(a, b), or read one as a number with float(x).");
    return status;
}

static enum bq_status check_negate(struct call *call)
{
    enum value_type type = call->arguments[0].type;
    if (!type_is(type, TRAIT_NUMERIC) && type != TYPE_DURATION)
        return call_refuse(call, 0, "a number or a duration");
    return call_accept(call, type, type_holds_real(type) ? negate_floats : negate_integers);
}

enum bq_status check_subtract(struct call *call)
{
    static const struct rule rules[] = {
        {TYPE_INTEGER, TYPE_INTEGER, TYPE_INTEGER, subtract_integers},
        {TYPE_FLOAT, TYPE_FLOAT, TYPE_FLOAT, subtract_floats, "a number"},
        {TYPE_DATETIME, TYPE_DATETIME, TYPE_DURATION, subtract_datetimes},
        {TYPE_DATETIME, TYPE_DURATION, TYPE_DATETIME, subtract_from_datetime,
         "a datetime, or a duration such as 7d"},
        {TYPE_DURATION, TYPE_DURATION, TYPE_DURATION, subtract_integers, "a duration such as 7d"},
    };
    if (call->count == 1)
        return check_negate(call);
    return apply_rules(call, rules, COUNT_OF(rules), "a number, a datetime or a duration");
}

enum bq_status check_multiply(struct call *call)
{
    static const struct rule rules[] = {
        {TYPE_INTEGER, TYPE_INTEGER, TYPE_INTEGER, multiply_integers},
        {TYPE_INTEGER, TYPE_DURATION, TYPE_DURATION, multiply_integers},
        {TYPE_FLOAT, TYPE_FLOAT, TYPE_FLOAT, multiply_floats},
        {TYPE_FLOAT, TYPE_DURATION, TYPE_DURATION, scale_duration, "a number or a duration"},
        {TYPE_DURATION, TYPE_INTEGER, TYPE_DURATION, multiply_integers},
        {TYPE_DURATION, TYPE_FLOAT, TYPE_DURATION, scale_duration, "a number"},
    };
    return apply_rules(call, rules, COUNT_OF(rules), "a number or a duration");
}

enum bq_status check_divide(struct call *call)
{
    static const struct rule rules[] = {
        {TYPE_FLOAT, TYPE_FLOAT, TYPE_FLOAT, divide_floats, "a number"},
        {TYPE_DURATION, TYPE_INTEGER, TYPE_DURATION, divide_duration_by_integer},
        {TYPE_DURATION, TYPE_FLOAT, TYPE_DURATION, divide_duration_by_float},
        {TYPE_DURATION, TYPE_DURATION, TYPE_FLOAT, divide_durations, "a number or a duration"},
    };
    return apply_rules(call, rules, COUNT_OF(rules), "a number or a duration");
}
