#include "server/import/spelling/spelling.h"

#include "base/ascii.h"
#include "base/number.h"

/* The size of the unusual space that starts, or ends, the text; or 0. */
static size_t odd_space_size(struct slice text, bool at_end)
{
    const struct slice spaces[] = {S("\u00A0"), S("\u202F"), S("\uFEFF")};
    if (!text.size || !(text.data[at_end ? text.size - 1 : 0] & 0x80))
        return 0;
    for (size_t i = 0; i < COUNT_OF(spaces); i++)
        if (text.size >= spaces[i].size &&
            slice_starts_with(slice_after(text, at_end ? text.size - spaces[i].size : 0),
                              spaces[i]))
            return spaces[i].size;
    return 0;
}

struct slice spelling_trim(struct slice text)
{
    for (size_t before = 1, after = 1; before || after;) {
        text = slice_trim(text);
        text = slice_after(text, before = odd_space_size(text, false));
        text.size -= after = odd_space_size(text, true);
    }
    return text;
}

enum boolean_spelling boolean_read(struct slice text, bool *out)
{
    static const struct {
        char word[6];
        bool value;
        enum boolean_spelling spelling;
    } words[] = {
        {"true", true, BOOLEAN_WORD}, {"false", false, BOOLEAN_WORD}, {"yes", true, BOOLEAN_WORD},
        {"no", false, BOOLEAN_WEAK},  {"1", true, BOOLEAN_WEAK},      {"0", false, BOOLEAN_WEAK},
        {"t", true, BOOLEAN_TERSE},   {"f", false, BOOLEAN_TERSE},    {"y", true, BOOLEAN_TERSE},
        {"n", false, BOOLEAN_TERSE},  {"on", true, BOOLEAN_TERSE},    {"off", false, BOOLEAN_TERSE},
    };
    for (size_t i = 0; i < COUNT_OF(words) && text.size && text.size < sizeof words->word; i++) {
        if (ascii_lower(text.data[0]) == words[i].word[0] &&
            slice_equal_caseless(text, slice_of(words[i].word))) {
            *out = words[i].value;
            return words[i].spelling;
        }
    }
    return NO_BOOLEAN;
}

bool clock_duration_read(struct slice text, int64_t *out)
{
    enum { MOST_HOUR_DIGITS = 12 };
    bool negative = take_sign(&text);
    struct slice hours = take_digits(&text);
    if (hours.size > MOST_HOUR_DIGITS || !integer_parse(hours, out))
        return false;
    for (int i = 0; i < 2; i++) {
        int64_t sixtieths;
        struct slice digits = take_char(&text, ':') ? take_digits(&text) : S("");
        if (digits.size != 2 || !integer_parse(digits, &sixtieths) || sixtieths > 59)
            return false;
        *out = *out * 60 + sixtieths;
    }
    *out = negative ? -*out : *out;
    return !text.size;
}
