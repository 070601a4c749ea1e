#include "storage/index/text/tokenizer.h"

#include <utf8proc.h>

#include "base/unicode.h"

enum { RULES_VERSION = 1, WORD_MAX_CHARACTERS = 24 };

enum character_class { SEPARATOR, LETTER, WORD_BY_ITSELF };

/* Each row holds from its code point up to the next row's. */
static const struct {
    int32_t from;
    enum character_class class;
} ranges[] = {
    {0x00080, SEPARATOR},      {0x000C0, LETTER},
    {0x00E00, WORD_BY_ITSELF}, /* Thai to Burmese, which put no spaces between words. */
    {0x010A0, LETTER},         {0x01780, WORD_BY_ITSELF}, /* Khmer. */
    {0x01800, LETTER},         {0x02000, SEPARATOR},      /* Punctuation and symbols. */
    {0x02C00, LETTER},         {0x02E00, SEPARATOR},
    {0x03040, WORD_BY_ITSELF}, /* Japanese and Chinese. */
    {0x0A000, LETTER},         {0x0F900, WORD_BY_ITSELF},
    {0x0FB00, LETTER},         {0x0FE00, SEPARATOR},
    {0x0FE70, LETTER},         {0x0FF00, WORD_BY_ITSELF},
};

uint32_t tokenizer_version(void)
{
    uint32_t version = RULES_VERSION;
    for (const char *c = utf8proc_unicode_version(); *c; c++)
        version = version * 31 + (unsigned char)*c;
    return version;
}

static inline bool is_ascii_letter_or_digit(unsigned char c)
{
    return (unsigned)((c | 0x20) - 'a') < 26 || (unsigned)(c - '0') < 10;
}

/* Steps past the character. */
static inline enum character_class classify(struct slice text, size_t *at)
{
    unsigned char first = (unsigned char)text.data[*at];
    if (first < 0x80) {
        ++*at;
        return is_ascii_letter_or_digit(first) ? LETTER : SEPARATOR;
    }
    size_t next = *at, row = 0;
    int32_t point = utf8_next(text, &next);
    *at = next;
    while (row + 1 < COUNT_OF(ranges) && ranges[row + 1].from <= point)
        row++;
    return ranges[row].class;
}

struct slice take_word(struct slice *rest)
{
    struct slice text = *rest;
    size_t start = 0, end = 0;
    enum character_class class = SEPARATOR;
    while (class == SEPARATOR && (start = end) < text.size)
        class = classify(text, &end);
    for (size_t next = end; class == LETTER && next < text.size && classify(text, &next) == LETTER;)
        end = next;
    *rest = slice_after(text, end);
    return slice_head(slice_after(text, start), end - start);
}

bool word_is_long(struct slice word)
{
    size_t characters = 0;
    for (size_t i = 0; word.size > WORD_MAX_CHARACTERS && i < word.size; i++)
        characters += (word.data[i] & 0xC0) != 0x80;
    return characters > WORD_MAX_CHARACTERS;
}
