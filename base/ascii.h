/* ascii.h: classes of ASCII characters, the same in every locale, and tests of eight at a time. */
#pragma once
#include <stdint.h>

#include "base/slice.h"

static inline bool ascii_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline bool ascii_is_letter(char c)
{
    return ascii_lower(c) >= 'a' && ascii_lower(c) <= 'z';
}

/* Whether it is a letter, a digit or one of `others`. */
static inline bool ascii_is_alnum_or(char c, const char *others)
{
    return ascii_is_letter(c) || ascii_is_digit(c) || (c && strchr(others, c));
}

/* Each take_ function moves `rest` past what it matched. Give take_char a letter in lower case,
 * and it matches either case. */
static inline bool take_char(struct slice *rest, char c)
{
    if (!rest->size || ascii_lower(rest->data[0]) != c)
        return false;
    *rest = slice_after(*rest, 1);
    return true;
}

static inline struct slice take_digits(struct slice *rest)
{
    size_t count = 0;
    while (count < rest->size && ascii_is_digit(rest->data[count]))
        count++;
    struct slice digits = slice_head(*rest, count);
    *rest = slice_after(*rest, count);
    return digits;
}

/* Takes a sign if there is one. True for a minus. */
static inline bool take_sign(struct slice *rest)
{
    return !take_char(rest, '+') && take_char(rest, '-');
}

#define EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))

/* Not zero if any byte of the word is below `limit`, which is at most 128. */
static inline uint64_t any_byte_below(uint64_t word, unsigned char limit)
{
    return (word - EACH_BYTE(limit)) & ~word & EACH_BYTE(0x80);
}

static inline uint64_t any_byte_equal(uint64_t word, unsigned char byte)
{
    return any_byte_below(word ^ EACH_BYTE(byte), 1);
}
