/* number.c: floats of everyday size are converted with exact 128-bit arithmetic, which only speeds
 * things up; the C library converts the others. */
#include "base/number.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/ascii.h"

__extension__ typedef unsigned __int128 uint128;

enum {
    SAFE_DIGITS = 19,      /* This many digits always fit in 64 bits. */
    DECISIVE_DIGITS = 768, /* No midpoint between two doubles has more digits. */
    LARGEST_POWER_OF_5 = 27,
};

/* Exponents are capped here, far beyond that of any double and the length of any text. */
#define HUGE_EXPONENT INT64_C(1000000000000000)

/* digits × 10^exponent */
struct decimal {
    uint64_t digits;
    int64_t exponent;
};

/* A number as written: the digits of `whole`, then of `fraction`, × 10^exponent. There are no zeros
 * at either end of those digits, so zero has none. */
struct numeral {
    bool negative;
    struct slice whole;
    struct slice fraction;
    int64_t exponent;
};

static uint64_t power_of_5(int64_t exponent)
{
    static const uint64_t small[] = {1, 5, 25, 125, 625, 3125, 15625, 78125};
    static const uint64_t eighths[] = {1, 390625, 152587890625, 59604644775390625};
    return small[exponent % 8] * eighths[exponent / 8];
}

static struct slice without_leading_zeros(struct slice digits)
{
    while (take_char(&digits, '0'))
        continue;
    return digits;
}

static struct slice without_trailing_zeros(struct slice digits)
{
    while (digits.size && digits.data[digits.size - 1] == '0')
        digits.size--;
    return digits;
}

static uint64_t append_digits(uint64_t number, struct slice digits)
{
    for (size_t i = 0; i < digits.size; i++)
        number = number * 10 + (uint64_t)(digits.data[i] - '0');
    return number;
}

static bool take_exponent(struct slice *rest, int64_t *out)
{
    *out = 0;
    if (!take_char(rest, 'e'))
        return true;
    bool negative = take_sign(rest);
    struct slice digits = take_digits(rest);
    for (size_t i = 0; i < digits.size && *out < HUGE_EXPONENT; i++)
        *out = *out * 10 + (digits.data[i] - '0');
    if (negative)
        *out = -*out;
    return digits.size > 0;
}

static bool numeral_parse(struct slice text, struct numeral *out)
{
    out->negative = take_sign(&text);
    struct slice whole = take_digits(&text);
    struct slice fraction = take_char(&text, '.') ? take_digits(&text) : S("");
    if ((!whole.size && !fraction.size) || !take_exponent(&text, &out->exponent) || text.size)
        return false;

    fraction = without_trailing_zeros(fraction);
    out->exponent -= (int64_t)fraction.size;
    whole = without_leading_zeros(whole);
    out->whole = fraction.size ? whole : without_trailing_zeros(whole);
    out->exponent += (int64_t)(whole.size - out->whole.size);
    out->fraction = whole.size ? fraction : without_leading_zeros(fraction);
    return true;
}

bool number_is_well_formed(struct slice text)
{
    struct numeral numeral;
    return numeral_parse(text, &numeral);
}

static bool with_sign(uint64_t magnitude, bool negative, int64_t *out)
{
    if (magnitude > (uint64_t)INT64_MAX + negative)
        return false;
    *out = (int64_t)(negative ? 0 - magnitude : magnitude);
    return true;
}

bool integer_parse(struct slice text, int64_t *out)
{
    bool negative = take_sign(&text);
    struct slice digits = take_digits(&text);
    if (!digits.size || text.size)
        return false;
    digits = without_leading_zeros(digits);
    return digits.size <= SAFE_DIGITS && with_sign(append_digits(0, digits), negative, out);
}

bool integer_parse_exact(struct slice text, int64_t *out)
{
    if (integer_parse(text, out))
        return true;
    struct numeral numeral;
    if (!numeral_parse(text, &numeral))
        return false;
    int64_t count = (int64_t)(numeral.whole.size + numeral.fraction.size);
    if (!count)
        return with_sign(0, false, out);
    if (numeral.exponent < 0 || count + numeral.exponent > SAFE_DIGITS)
        return false;
    uint64_t digits = append_digits(append_digits(0, numeral.whole), numeral.fraction);
    return with_sign(digits * power_of_5(numeral.exponent) << numeral.exponent, numeral.negative,
                     out);
}

/* strtod, given no decimal point, so that the locale does not matter. */
static double library_nearest(const struct numeral *numeral)
{
    char text[DECISIVE_DIGITS + 32];
    struct slice whole = slice_head(numeral->whole, DECISIVE_DIGITS);
    struct slice fraction = slice_head(numeral->fraction, DECISIVE_DIGITS - whole.size);
    size_t dropped = numeral->whole.size - whole.size + numeral->fraction.size - fraction.size;
    /* Dropped digits are never all zeros, so a final 1 in their place rounds the same way. */
    snprintf(text, sizeof text, "%.*s%.*s%de%lld", SLICE_ARGS(whole), SLICE_ARGS(fraction),
             dropped > 0, (long long)numeral->exponent + (long long)dropped - 1);
    return strtod(text, NULL);
}

/* The nearest double, for digits that are not zero. No branch rounds more than once. */
static double exact_nearest(struct decimal number)
{
    int tens = (int)llabs(number.exponent);
    uint64_t fives = power_of_5(tens);
    double twos = (double)(UINT64_C(1) << tens);
    if (number.exponent >= 0)
        return (double)((uint128)number.digits * fives) * twos;
    if ((number.digits | fives) >> DBL_MANT_DIG == 0)
        return (double)number.digits / ((double)fives * twos);
    int shift = 64 + __builtin_clzll(number.digits);
    uint128 dividend = (uint128)number.digits << shift, quotient = dividend / fives;
    return ldexp((double)(quotient | (quotient * fives != dividend)), -shift - tens);
}

bool float_parse(struct slice text, double *out)
{
    struct numeral numeral;
    if (!numeral_parse(text, &numeral))
        return false;
    size_t count = numeral.whole.size + numeral.fraction.size;
    double magnitude = 0;
    if (count > SAFE_DIGITS || llabs(numeral.exponent) > LARGEST_POWER_OF_5)
        magnitude = library_nearest(&numeral);
    else if (count)
        magnitude = exact_nearest((struct decimal){
            append_digits(append_digits(0, numeral.whole), numeral.fraction), numeral.exponent});
    if (isinf(magnitude))
        return false;
    *out = numeral.negative ? -magnitude : magnitude;
    return true;
}

/* Spells the number so that it ends at `end`. */
static struct slice spell_backwards(char *end, uint64_t number)
{
    char *start = end;
    for (; number >= 100; number /= 100)
        digits_write(start -= 2, 2, number % 100);
    size_t count = number >= 10 ? 2 : 1;
    digits_write(start -= count, count, number);
    return (struct slice){start, (size_t)(end - start)};
}

void integer_print(struct buffer *out, int64_t number)
{
    char room[SAFE_DIGITS + 1];
    if (number < 0)
        buffer_add_char(out, '-');
    uint64_t magnitude = number < 0 ? 0 - (uint64_t)number : (uint64_t)number;
    buffer_add(out, spell_backwards(room + sizeof room, magnitude));
}

/* The decimals that read back as one double: from low to high, in steps of `unit`. */
struct candidates {
    uint64_t low, high, unit;
    int64_t exponent;
};

static inline void drop_digits(struct candidates *range, uint64_t power, int count)
{
    while ((range->low + power - 1) / power <= range->high / power) {
        range->low = (range->low + power - 1) / power;
        range->high /= power;
        range->unit *= power;
        range->exponent += count;
    }
}

/* The shortest decimal that reads back as the number, for 2^-36 <= number < 2^53. Any decimal
 * between the midpoints to the neighbouring doubles reads back correctly. So scale the number and
 * both midpoints to 17 or 18 digits, drop digits while a decimal still lies between the midpoints,
 * and take the one nearest to the number. */
static struct decimal exact_shortest(double number)
{
    int twos;
    uint64_t mantissa = (uint64_t)(frexp(number, &twos) * 0x1p53);
    int tens = 16 - (int)floor((twos - 1) * (M_LN2 / M_LN10));
    int shift = DBL_MANT_DIG + 2 - twos - tens;
    uint128 quarter_step = power_of_5(tens), scaled = 4 * quarter_step * mantissa;
    uint128 below = mantissa == UINT64_C(1) << 52 ? quarter_step : 2 * quarter_step;
    bool odd = mantissa & 1; /* A midpoint reads back as the even one of its neighbours. */
    struct candidates range = {.low = (uint64_t)((scaled - below - !odd) >> shift) + 1,
                               .high = (uint64_t)((scaled + 2 * quarter_step - odd) >> shift),
                               .unit = 1,
                               .exponent = -tens};
    drop_digits(&range, 10000, 4);
    drop_digits(&range, 10, 1);
    if (range.low == range.high)
        return (struct decimal){range.low, range.exponent};

    uint64_t digits = (uint64_t)(scaled >> shift) / range.unit;
    uint128 midpoint = (uint128)((2 * digits + 1) * range.unit) << (shift - 1);
    if (digits < range.low || scaled > midpoint || (scaled == midpoint && digits % 2))
        digits++;
    return (struct decimal){digits, range.exponent};
}

static struct decimal library_rounded(double number, int count)
{
    char text[48];
    snprintf(text, sizeof text, "%.*e", count - 1, number);
    const char *letter = strrchr(text, 'e');
    struct slice fraction = {letter - (count - 1), (size_t)count - 1};
    return (struct decimal){append_digits((uint64_t)(text[0] - '0'), fraction),
                            strtol(letter + 1, NULL, 10) - (count - 1)};
}

static double library_nearest_to(struct decimal decimal)
{
    char room[SAFE_DIGITS + 1];
    struct numeral numeral = {.whole = spell_backwards(room + sizeof room, decimal.digits),
                              .exponent = decimal.exponent};
    return library_nearest(&numeral);
}

/* Does what exact_shortest does, for any number, by trial. Its digits may end in zeros. */
static struct decimal library_shortest(double number)
{
    for (int count = number < DBL_MIN ? 1 : DBL_DIG; count < DBL_DECIMAL_DIG; count++) {
        struct decimal decimal = library_rounded(number, count);
        if (library_nearest_to(decimal) == number)
            return decimal;
        decimal.digits++; /* A power of two has more room above it than below. */
        if (library_nearest_to(decimal) == number)
            return decimal;
    }
    return library_rounded(number, DBL_DECIMAL_DIG);
}

static struct decimal shortest_decimal(double magnitude)
{
    if (magnitude >= 0x1p-36 && magnitude < 0x1p53)
        return exact_shortest(magnitude);
    return magnitude == 0 ? (struct decimal){0} : library_shortest(magnitude);
}

/* Drops the digits that come after `places`, and rounds halves up. */
static struct decimal round_decimal(struct decimal number, int64_t places)
{
    if (places >= -number.exponent)
        return number;
    if (places < -number.exponent - SAFE_DIGITS)
        return (struct decimal){0};
    int64_t dropped = -number.exponent - places;
    uint64_t unit = power_of_5(dropped) << dropped;
    return (struct decimal){number.digits / unit + (number.digits % unit >= unit / 2), -places};
}

bool integer_round(int64_t number, int64_t places, int64_t *out)
{
    uint64_t magnitude = number < 0 ? 0 - (uint64_t)number : (uint64_t)number;
    struct decimal rounded = round_decimal((struct decimal){magnitude, 0}, places);
    return with_sign(rounded.digits * power_of_5(rounded.exponent) << rounded.exponent, number < 0,
                     out);
}

double float_round(double number, int64_t places)
{
    struct decimal rounded = round_decimal(shortest_decimal(fabs(number)), places);
    if (!rounded.digits)
        return copysign(0, number);
    if (llabs(rounded.exponent) <= LARGEST_POWER_OF_5)
        return copysign(exact_nearest(rounded), number);
    return copysign(library_nearest_to(rounded), number);
}

bool float_to_integer(double number, int64_t *out)
{
    if (!(number >= -0x1p63 && number < 0x1p63))
        return false;
    *out = (int64_t)round(number);
    return true;
}

static void add_zeros(struct buffer *out, int64_t count)
{
    for (; count > 0; count--)
        buffer_add_char(out, '0');
}

/* The decimal point comes after `point` digits, which may be negative or past the last digit. */
static void add_positional(struct buffer *out, struct slice digits, int64_t point)
{
    size_t whole = point > 0 ? (size_t)point : 0;
    buffer_add(out, whole ? slice_head(digits, whole) : S("0"));
    add_zeros(out, point - (int64_t)digits.size);
    if (whole >= digits.size)
        return;
    buffer_add_char(out, '.');
    add_zeros(out, -point);
    buffer_add(out, slice_after(digits, whole));
}

struct float_style {
    int lowest_point, highest_point; /* Outside these it takes an exponent. */
    bool padded;                     /* 1.0 and 1e-07, rather than 1 and 1e-7. */
};

static void add_float(struct buffer *out, double number, struct float_style style)
{
    if (signbit(number))
        buffer_add_char(out, '-');
    struct decimal decimal = shortest_decimal(fabs(number));

    char room[SAFE_DIGITS + 1];
    struct slice digits = spell_backwards(room + sizeof room, decimal.digits);
    int64_t point = (int64_t)digits.size + decimal.exponent;
    digits = without_trailing_zeros(digits);
    if (point >= style.lowest_point && point <= style.highest_point) {
        add_positional(out, digits, point);
        if (style.padded && point >= (int64_t)digits.size)
            buffer_add(out, S(".0"));
        return;
    }
    add_positional(out, digits, 1);
    buffer_add(out, point < 1 ? S("e-") : S("e+"));
    add_zeros(out, style.padded && llabs(point - 1) < 10);
    integer_print(out, llabs(point - 1));
}

void float_print(struct buffer *out, double number)
{
    add_float(out, number, (struct float_style){-3, 16, true});
}

void float_print_javascript(struct buffer *out, double number)
{
    add_float(out, number == 0 ? 0 : number, (struct float_style){-5, 21, false});
}
