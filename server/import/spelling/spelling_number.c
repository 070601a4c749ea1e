/* spelling_number.c: the numbers of spelling.h. */
#include <float.h>
#include <math.h>
#include <stdio.h>

#include "base/ascii.h"
#include "base/number.h"
#include "server/import/spelling/spelling.h"

static bool take_text(struct slice *rest, struct slice text)
{
    bool found = slice_starts_with(*rest, text);
    if (found)
        *rest = slice_after(*rest, text.size);
    return found;
}

/* The plain spelling is never longer than the text, which has been checked to fit. */
static void add(struct numeral *numeral, struct slice text)
{
    memcpy(numeral->plain + numeral->size, text.data, text.size);
    numeral->size += text.size;
}

/* What stands between thousands, if that is what comes next. */
static struct slice group_mark(struct slice rest, enum decimal_mark mark)
{
    const struct slice marks[] = {mark == MARK_POINT ? S(",") : S("."),
                                  S(" "),
                                  S("'"),
                                  S("\u00A0"),
                                  S("\u202F"),
                                  S("\u2009"),
                                  S("\u2019")};
    for (size_t i = 0; i < COUNT_OF(marks) && rest.size; i++)
        if (slice_starts_with(rest, marks[i]))
            return marks[i];
    return S("");
}

/* Takes the groups that follow the first: threes, or in India twos and a last three. */
static bool take_groups(struct slice *rest, struct slice first, struct slice between,
                        struct numeral *out)
{
    if (!first.size || first.size > 3 || first.data[0] == '0')
        return false;
    size_t count = 1, twos = 0, last = 0;
    bool are_bytes = first.size < 3 || slice_compare(first, S("255")) <= 0;
    for (; take_text(rest, between); count++) {
        struct slice group = take_digits(rest);
        last = group.size;
        twos += last == 2;
        are_bytes &= slice_compare(group, S("255")) <= 0;
        if (last != 2 && last != 3)
            return false;
        add(out, group);
    }
    bool is_comma = between.data[0] == ',', is_point = between.data[0] == '.';
    out->has_mark = is_comma || is_point;
    bool is_address = is_point && count == 4 && are_bytes;
    bool is_phone = (is_point || between.data[0] == ' ') && first.size == 3 && count >= 3;
    out->is_in_threes = (is_address || is_phone) && !rest->size;
    return last == 3 && (!twos || (is_comma && first.size < 3 && twos == count - 2));
}

static bool take_exponent(struct slice *rest, struct numeral *out)
{
    struct slice start = *rest;
    if (!take_char(rest, 'e'))
        return true;
    size_t before_sign = rest->size;
    take_sign(rest);
    /* No program spells a number as 2310009E13, but catalogues name things so. */
    out->is_code |= out->is_whole && out->size > 2 && rest->size == before_sign;
    bool has_digits = take_digits(rest).size;
    add(out, slice_head(start, start.size - rest->size));
    out->is_whole = false;
    return has_digits;
}

/* Takes the sign off, at whichever end it is. True for a minus. */
static bool take_any_sign(struct slice *text, struct numeral *out)
{
    char last = text->data[text->size - 1];
    out->is_accounting = text->size > 1 && (last == '-' || (last == ')' && take_char(text, '(')));
    text->size -= out->is_accounting;
    return out->is_accounting || take_text(text, S("\u2212")) || take_sign(text);
}

bool numeral_read(struct slice text, enum decimal_mark mark, struct numeral *out)
{
    enum { PHONE_DIGITS = 7 };
    if (!text.size || text.size > sizeof out->plain || ascii_is_letter(text.data[0]))
        return false;
    bool has_plus = text.data[0] == '+';
    out->size = out->decimals = 0;
    out->has_mark = out->is_in_threes = false;
    if (take_any_sign(&text, out))
        add(out, S("-"));
    struct slice first = take_digits(&text), between = group_mark(text, mark);
    add(out, first);
    out->is_grouped = between.size > 0;
    if (between.size && !take_groups(&text, first, between, out))
        return false;

    out->is_whole = !take_char(&text, mark == MARK_POINT ? '.' : ',');
    out->is_code = (first.size > 1 && first.data[0] == '0') ||
                   (has_plus && out->is_whole && out->size >= PHONE_DIGITS);
    if (!out->is_whole) {
        struct slice fraction = take_digits(&text);
        if (!fraction.size)
            return false;
        out->has_mark = true;
        out->decimals = fraction.size;
        add(out, S("."));
        add(out, fraction);
    } else if (!first.size) {
        return false;
    }
    return take_exponent(&text, out) && !text.size;
}

struct slice quantity_unit(struct slice text)
{
    const struct slice currencies[] = {S("$"), S("€"), S("£"), S("¥"), S("₹")};
    struct slice number = text, unit = S("");
    for (size_t i = 0; i < COUNT_OF(currencies) && !unit.size; i++)
        if (take_text(&number, currencies[i]))
            unit = currencies[i];
    if (!unit.size) {
        while (number.size && !ascii_is_digit(number.data[number.size - 1]))
            number.size--;
        unit = spelling_trim(slice_after(text, number.size));
    }
    struct numeral numeral;
    number = spelling_trim(number);
    bool is_number =
        numeral_read(number, MARK_POINT, &numeral) || numeral_read(number, MARK_COMMA, &numeral);
    return is_number ? unit : S("");
}

struct digits {
    char text[128];
    size_t count; /* May be more than fit. */
};

/* From the first digit that is not zero to the last. */
static struct digits significant_digits(struct slice number)
{
    struct digits digits;
    size_t seen = digits.count = 0;
    for (size_t i = 0; i < number.size && ascii_lower(number.data[i]) != 'e'; i++) {
        char digit = number.data[i];
        if (!ascii_is_digit(digit) || (digit == '0' && !seen))
            continue;
        if (seen < sizeof digits.text)
            digits.text[seen] = digit;
        seen++;
        if (digit != '0')
            digits.count = seen;
    }
    return digits;
}

static bool has_digits(struct slice number, const struct digits *wanted)
{
    struct digits found = significant_digits(number);
    return found.count == wanted->count && memcmp(found.text, wanted->text, found.count) == 0;
}

bool number_fits_float(struct slice plain)
{
    double real;
    struct digits digits = significant_digits(plain);
    if (digits.count > sizeof digits.text || !float_parse(plain, &real))
        return false;
    if (!digits.count || (digits.count <= DBL_DIG && isnormal(real)))
        return true;

    /* It may be the float's shortest spelling, or the float rounded to so many digits. */
    struct buffer shortest = {0};
    float_print(&shortest, real);
    bool is_shortest = has_digits(buffer_slice(&shortest), &digits);
    buffer_free(&shortest);
    char rounded[sizeof digits.text + 16];
    if (!is_shortest)
        snprintf(rounded, sizeof rounded, "%.*e", (int)digits.count - 1, real);
    return is_shortest || has_digits(slice_of(rounded), &digits);
}
