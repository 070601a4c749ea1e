/* unicode.c: UTF-8 and names. Normalisation and folding are in unicode_forms.c. */
#include "base/unicode.h"

#include <utf8proc.h>

#include "base/ascii.h"
#include "base/bytes.h"

enum { REPLACEMENT_CHARACTER = 0xFFFD };

static size_t ascii_prefix_size(struct slice text)
{
    size_t size = 0;
    while (size + 8 <= text.size && !(load_u64(text.data + size) & EACH_BYTE(0x80)))
        size += 8;
    while (size < text.size && !(text.data[size] & 0x80))
        size++;
    return size;
}

bool text_is_ascii(struct slice text)
{
    return ascii_prefix_size(text) == text.size;
}

/* Gives the size of the character that starts the text, or 0 if it is malformed. */
static size_t decode(struct slice text, int32_t *point)
{
    utf8proc_ssize_t size =
        utf8proc_iterate((const utf8proc_uint8_t *)text.data, (utf8proc_ssize_t)text.size, point);
    return size > 0 ? (size_t)size : 0;
}

size_t utf8_valid_size(struct slice text)
{
    size_t at = 0;
    for (size_t step = 1; step && at < text.size; at += step) {
        int32_t point;
        struct slice rest = slice_after(text, at);
        step = rest.data[0] & 0x80 ? decode(rest, &point) : ascii_prefix_size(rest);
    }
    return at;
}

bool utf8_is_valid(struct slice text)
{
    return utf8_valid_size(text) == text.size;
}

int32_t utf8_next(struct slice text, size_t *at)
{
    if (!(text.data[*at] & 0x80))
        return text.data[(*at)++];
    int32_t point;
    size_t size = decode(slice_after(text, *at), &point);
    *at += size ? size : 1;
    return size ? point : REPLACEMENT_CHARACTER;
}

bool unicode_is_name_character(int32_t point)
{
    if (point < 0x80)
        return ascii_is_alnum_or((char)point, "_-");
    utf8proc_category_t category = utf8proc_category(point);
    return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_ND;
}

bool unicode_is_control(int32_t point)
{
    return point < 0x20 || (point >= 0x7F && point <= 0x9F);
}

bool unicode_is_space(int32_t point)
{
    if (point <= 0x85)
        return point == ' ' || (point >= '\t' && point <= '\r') || point == 0x85;
    utf8proc_category_t category = utf8proc_category(point);
    return category >= UTF8PROC_CATEGORY_ZS && category <= UTF8PROC_CATEGORY_ZP;
}

static enum bq_status refuse_name(struct slice name, const char *what, const char *fault,
                                  struct error *err)
{
    error_set(err, BQ_INVALID_REQUEST, "The %s \"%.*s\" %s.", what, SHOWN(name), fault);
    error_hint(err, "A name is 1 to %d letters, digits, _ or -, and does not start with -.",
               NAME_MAX_CHARACTERS);
    return BQ_INVALID_REQUEST;
}

/* What is wrong with a name in NFC, or NULL. */
static const char *name_fault(struct slice name)
{
    if (!name.size)
        return "is empty";
    if (name.data[0] == '-')
        return "starts with -";
    for (size_t at = 0, count = 1; at < name.size; count++) {
        int32_t point = utf8_next(name, &at);
        if (!unicode_is_name_character(point))
            return point == ' ' ? "has a space in it" : "has a character that a name cannot have";
        if (count > NAME_MAX_CHARACTERS)
            return "is too long";
    }
    return NULL;
}

static bool keep_nfc(struct arena *arena, struct slice *text)
{
    struct buffer composed = {0};
    unicode_nfc(&composed, *text);
    bool kept = !composed.failed;
    if (kept && !slice_equal(buffer_slice(&composed), *text)) {
        *text = buffer_slice(&composed);
        kept = arena_keep(arena, text);
    }
    buffer_free(&composed);
    return kept;
}

enum bq_status name_normalize(struct slice text, const char *what, struct arena *arena,
                              struct slice *out, struct error *err)
{
    struct slice name = text;
    if (!text_is_ascii(text)) {
        if (!utf8_is_valid(text))
            return refuse_name(text, what, "is not valid UTF-8", err);
        if (text.size > 4 * NAME_MAX_BYTES) /* No character is composed of more than four. */
            return refuse_name(text, what, "is too long", err);
        if (!keep_nfc(arena, &name))
            return fail_no_memory(err);
    }
    const char *fault = name_fault(name);
    if (fault)
        return refuse_name(text, what, fault, err);
    *out = name;
    return BQ_OK;
}

struct letters {
    int32_t points[DISTANCE_MAX_CHARACTERS];
    unsigned count;
};

static bool lower_case_letters(struct slice text, struct letters *out)
{
    size_t at = 0;
    for (out->count = 0; at < text.size && out->count < COUNT_OF(out->points); out->count++)
        out->points[out->count] = utf8proc_tolower(utf8_next(text, &at));
    return at == text.size;
}

static unsigned least(unsigned a, unsigned b)
{
    return a < b ? a : b;
}

/* Optimal string alignment. Row i holds the distances from a's first i letters to each prefix of
 * b, and only the last three rows are kept. */
static unsigned letters_distance(const struct letters *a, const struct letters *b, unsigned limit)
{
    unsigned rows[3][DISTANCE_MAX_CHARACTERS + 1];
    for (unsigned j = 0; j <= b->count; j++)
        rows[0][j] = j;
    for (unsigned i = 1; i <= a->count; i++) {
        unsigned *row = rows[i % 3];
        const unsigned *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
        unsigned nearest = row[0] = i;
        for (unsigned j = 1; j <= b->count; j++) {
            row[j] = least(least(above[j], row[j - 1]) + 1,
                           above[j - 1] + (a->points[i - 1] != b->points[j - 1]));
            if (i > 1 && j > 1 && a->points[i - 1] == b->points[j - 2] &&
                a->points[i - 2] == b->points[j - 1])
                row[j] = least(row[j], two_above[j - 2] + 1);
            nearest = least(nearest, row[j]);
        }
        if (nearest > limit)
            return nearest;
    }
    return rows[a->count % 3][b->count];
}

unsigned text_distance(struct slice a, struct slice b, unsigned limit)
{
    struct letters from, to;
    if (!lower_case_letters(a, &from) || !lower_case_letters(b, &to))
        return limit + 1;
    unsigned distance = letters_distance(&from, &to, limit);
    return distance > limit ? limit + 1 : distance;
}
