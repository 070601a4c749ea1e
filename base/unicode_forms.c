/* unicode_forms.c: NFC and case folding. utf8proc supplies the tables and composes; the marks are
 * put in order here, because its own sort takes quadratic time on a long run of them. */
#include <utf8proc.h>

#include "base/ascii.h"
#include "base/bytes.h"
#include "base/unicode.h"

enum { LONGEST_EXPANSION = 8, COMBINING_CLASSES = 256 };

/* True for the common characters that NFC never alters, moves, or joins to what comes before. */
static bool is_settled(int32_t point)
{
    return point < 0x300 ||                        /* Latin */
           (point >= 0x400 && point <= 0x482) ||   /* Cyrillic */
           (point >= 0x2010 && point <= 0x2027) || /* Dashes and quotes */
           (point >= 0x3400 && point <= 0x9FFF) || /* Han */
           (point >= 0xAC00 && point <= 0xD7A3) || /* Hangul syllables */
           point == 0x11A7; /* Not for speed: utf8proc 2.8 drops it after a Hangul syllable. */
}

/* Where the first character that is, or is not, settled starts; else the size of the text. */
static size_t find_settled(struct slice text, size_t from, bool settled)
{
    for (size_t next = from; from < text.size; from = next)
        if (is_settled(utf8_next(text, &next)) == settled)
            break;
    return from;
}

static void add_utf8(struct buffer *out, const int32_t *points, size_t count)
{
    if (!buffer_reserve(out, 4 * count))
        return;
    for (size_t i = 0; i < count; i++)
        out->size += (size_t)utf8proc_encode_char(points[i], (uint8_t *)out->data + out->size);
}

/* Decomposes or folds one character, and gives the number that it became. */
static size_t expand(int32_t point, utf8proc_option_t how, int32_t out[LONGEST_EXPANSION])
{
    utf8proc_ssize_t count = utf8proc_decompose_char(point, out, LONGEST_EXPANSION, how, NULL);
    if (count > 0 && count <= LONGEST_EXPANSION)
        return (size_t)count;
    out[0] = point;
    return 1;
}

static unsigned char combining_class(int32_t point)
{
    return (unsigned char)utf8proc_get_property(point)->combining_class;
}

/* A counting sort, since it must be stable. */
static void sort_marks(int32_t *marks, size_t count, int32_t *spare)
{
    size_t starts[COMBINING_CLASSES + 1] = {0};
    for (size_t i = 0; i < count; i++)
        starts[combining_class(marks[i]) + 1]++;
    for (size_t i = 1; i < COMBINING_CLASSES; i++)
        starts[i] += starts[i - 1];
    for (size_t i = 0; i < count; i++)
        spare[starts[combining_class(marks[i])]++] = marks[i];
    memcpy(marks, spare, count * sizeof *marks);
}

static void order_marks(int32_t *points, size_t count, int32_t *spare)
{
    for (size_t start = 0, end; start < count; start = end + 1) {
        bool ordered = true;
        unsigned char previous = 0, current;
        for (end = start; end < count && (current = combining_class(points[end])); end++) {
            ordered = ordered && previous <= current;
            previous = current;
        }
        if (!ordered)
            sort_marks(points + start, end - start, spare);
    }
}

static void add_composed(struct buffer *out, struct slice text, struct buffer *scratch)
{
    buffer_clear(scratch);
    for (size_t at = 0; at < text.size;) {
        int32_t parts[LONGEST_EXPANSION];
        size_t count = expand(utf8_next(text, &at), UTF8PROC_DECOMPOSE, parts);
        buffer_append(scratch, parts, count * sizeof *parts);
    }
    if (!buffer_reserve(scratch, scratch->size) || scratch->failed) {
        out->failed = true;
        return;
    }
    int32_t *points = BUFFER_ITEMS(scratch, int32_t);
    size_t count = BUFFER_COUNT(scratch, int32_t);
    order_marks(points, count, points + count);
    count = (size_t)utf8proc_normalize_utf32(points, (utf8proc_ssize_t)count,
                                             UTF8PROC_COMPOSE | UTF8PROC_STABLE);
    add_utf8(out, points, count);
}

void unicode_nfc(struct buffer *out, struct slice text)
{
    struct buffer scratch = {0};
    for (size_t start; (start = find_settled(text, 0, false)) < text.size;) {
        size_t end = find_settled(text, start, true);
        /* The character before may take a mark. */
        while (start && (text.data[--start] & 0xC0) == 0x80)
            continue;
        buffer_add(out, slice_head(text, start));
        add_composed(out, slice_after(slice_head(text, end), start), &scratch);
        text = slice_after(text, end);
    }
    buffer_add(out, text);
    buffer_free(&scratch);
}

/* Appends the ASCII that starts the text, in lower case, and gives its size. */
static size_t add_lower_ascii(struct buffer *out, struct slice text)
{
    char *to = buffer_reserve(out, text.size);
    if (!to)
        return text.size;
    size_t size = 0;
    for (; size + 8 <= text.size; size += 8) {
        uint64_t word = load_u64(text.data + size);
        if (word & EACH_BYTE(0x80))
            break;
        uint64_t upper = (word + EACH_BYTE(0x80 - 'A')) & ~(word + EACH_BYTE(0x7F - 'Z'));
        store_u64(to + size, word | (upper & EACH_BYTE(0x80)) >> 2);
    }
    for (; size < text.size && !(text.data[size] & 0x80); size++)
        to[size] = ascii_lower(text.data[size]);
    out->size += size;
    return size;
}

static void add_case_folded(struct buffer *out, struct slice text)
{
    for (size_t at = 0; at < text.size;) {
        int32_t parts[LONGEST_EXPANSION];
        if (text.data[at] & 0x80)
            add_utf8(out, parts, expand(utf8_next(text, &at), UTF8PROC_CASEFOLD, parts));
        else
            at += add_lower_ascii(out, slice_after(text, at));
    }
}

/* The text itself if it is plainly in NFC, else its NFC form, in `spare`. */
static struct slice in_nfc(struct slice text, struct buffer *spare)
{
    if (find_settled(text, 0, false) == text.size)
        return text;
    spare->size = 0;
    unicode_nfc(spare, text);
    return buffer_slice(spare);
}

void unicode_fold(struct buffer *out, struct slice text)
{
    if (text_is_ascii(text)) {
        add_lower_ascii(out, text);
        return;
    }
    struct buffer spare = {0};
    size_t start = out->size;
    add_case_folded(out, in_nfc(text, &spare));
    struct slice folded = slice_after(buffer_slice(out), start);
    struct slice composed = in_nfc(folded, &spare);
    if (composed.data != folded.data) {
        out->size = start;
        buffer_add(out, composed);
    }
    out->failed = out->failed || spare.failed;
    buffer_free(&spare);
}

/* Whether the byte at `at`, if there is one, folds by itself: a mark after it could change it. */
static bool folds_alone(struct slice text, size_t at)
{
    return (at >= text.size || !(text.data[at] & 0x80)) &&
           (at + 1 >= text.size || !(text.data[at + 1] & 0x80));
}

int unicode_compare_folded(struct slice a, struct slice b, struct buffer *room)
{
    size_t at = 0;
    for (; folds_alone(a, at) && folds_alone(b, at); at++) {
        if (at == a.size || at == b.size)
            return (at < a.size) - (at < b.size);
        int order = ascii_lower(a.data[at]) - ascii_lower(b.data[at]);
        if (order)
            return order;
    }
    room->size = 0;
    unicode_fold(room, slice_after(a, at));
    size_t middle = room->size;
    unicode_fold(room, slice_after(b, at));
    struct slice both = buffer_slice(room);
    return slice_compare(slice_head(both, middle), slice_after(both, middle));
}
