/* scalar_number.c: round, floor, ceil, abs, sqrt, ln, pow and distance. */
#include <math.h>

#include "base/number.h"
#include "bfql/function/scalar.h"

/* The mean radius of the WGS 84 ellipsoid. */
#define EARTH_RADIUS_METRES 6371008.8

/* Adding 0.0 turns -0.0 into 0.0, which is what a person expects of ceil(-0.5). */
static inline enum bq_status map_floats(struct kernel_run *run, double (*function)(double))
{
    double *results = run->results;
    for (size_t i = 0; i < run->count; i++)
        results[i] = function(kernel_real(run, 0, i)) + 0.0;
    return kernel_keep_finite(run);
}

static enum bq_status round_floats(struct kernel_run *run)
{
    return map_floats(run, round);
}

static enum bq_status floor_floats(struct kernel_run *run)
{
    return map_floats(run, floor);
}

static enum bq_status ceil_floats(struct kernel_run *run)
{
    return map_floats(run, ceil);
}

static enum bq_status abs_floats(struct kernel_run *run)
{
    return map_floats(run, fabs);
}

static enum bq_status sqrt_floats(struct kernel_run *run)
{
    return map_floats(run, sqrt);
}

static enum bq_status ln_floats(struct kernel_run *run)
{
    return map_floats(run, log);
}

static enum bq_status pow_floats(struct kernel_run *run)
{
    double *results = run->results;
    for (size_t i = 0; i < run->count; i++)
        results[i] = pow(kernel_real(run, 0, i), kernel_real(run, 1, i));
    return kernel_keep_finite(run);
}

static enum bq_status abs_integers(struct kernel_run *run)
{
    int64_t *results = run->results;
    for (size_t i = 0; i < run->count; i++) {
        int64_t number = kernel_integer(run, 0, i);
        if (number == INT64_MIN)
            return kernel_overflow(run);
        results[i] = number < 0 ? -number : number;
    }
    return BQ_OK;
}

static enum bq_status round_floats_to_digits(struct kernel_run *run)
{
    double *results = run->results;
    for (size_t i = 0; i < run->count; i++)
        results[i] = float_round(kernel_real(run, 0, i), kernel_integer(run, 1, i)) + 0.0;
    return kernel_keep_finite(run);
}

static enum bq_status round_integers_to_digits(struct kernel_run *run)
{
    int64_t *results = run->results;
    for (size_t i = 0; i < run->count; i++)
        if (!integer_round(kernel_integer(run, 0, i), kernel_integer(run, 1, i), &results[i]))
            return kernel_overflow(run);
    return BQ_OK;
}

/* The haversine formula, which stays accurate for points that are close together. */
static double metres_between(double latitude, double longitude, double latitude2, double longitude2)
{
    const double radian = M_PI / 180;
    if (fabs(latitude) > 90 || fabs(latitude2) > 90)
        return NAN;
    double north = sin((latitude2 - latitude) * radian / 2);
    double east = sin((fmod(longitude2, 360) - fmod(longitude, 360)) * radian / 2);
    double haversine =
        north * north + cos(latitude * radian) * cos(latitude2 * radian) * east * east;
    return 2 * EARTH_RADIUS_METRES * asin(sqrt(fmin(haversine, 1)));
}

static enum bq_status measure_distances(struct kernel_run *run)
{
    double *results = run->results;
    for (size_t i = 0; i < run->count; i++)
        results[i] = metres_between(kernel_real(run, 0, i), kernel_real(run, 1, i),
                                    kernel_real(run, 2, i), kernel_real(run, 3, i));
    return kernel_keep_finite(run);
}

/* For a function whose result has the type of its first argument. */
static enum bq_status accept_number(struct call *call, kernel *on_integers, kernel *on_floats)
{
    enum value_type type = call->arguments[0].type;
    if (!type_is(type, TRAIT_NUMERIC))
        return call_refuse(call, 0, "a number");
    return call_accept(call, type, type_holds_real(type) ? on_floats : on_integers);
}

static enum bq_status accept_floats(struct call *call, kernel *chosen)
{
    for (size_t i = 0; i < call->count; i++) {
        if (!type_is(call->arguments[i].type, TRAIT_NUMERIC))
            return call_refuse(call, i, "a number");
        call->arguments[i].type = TYPE_FLOAT;
    }
    return call_accept(call, TYPE_FLOAT, chosen);
}

enum bq_status check_round(struct call *call)
{
    if (call->count == 1)
        return accept_number(call, kernel_copy, round_floats);
    TRY(accept_number(call, round_integers_to_digits, round_floats_to_digits));
    return call->arguments[1].type == TYPE_INTEGER ? BQ_OK : call_refuse(call, 1, "an integer");
}

enum bq_status check_floor(struct call *call)
{
    return accept_number(call, kernel_copy, floor_floats);
}

enum bq_status check_ceil(struct call *call)
{
    return accept_number(call, kernel_copy, ceil_floats);
}

enum bq_status check_abs(struct call *call)
{
    if (call->arguments[0].type == TYPE_DURATION)
        return call_accept(call, TYPE_DURATION, abs_integers);
    return accept_number(call, abs_integers, abs_floats);
}

enum bq_status check_sqrt(struct call *call)
{
    return accept_floats(call, sqrt_floats);
}

enum bq_status check_ln(struct call *call)
{
    return accept_floats(call, ln_floats);
}

enum bq_status check_pow(struct call *call)
{
    return accept_floats(call, pow_floats);
}

enum bq_status check_distance(struct call *call)
{
    return accept_floats(call, measure_distances);
}
