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

bool unicode_is_letter(int32_t point)
{
    utf8proc_category_t category = utf8proc_category(point);
    return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LO;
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

static bool continues_character(char byte)
{
    return (byte & 0xC0) == 0x80;
}

size_t utf8_length(struct slice text)
{
    size_t length = 0;
    for (size_t i = 0; i < text.size; i++)
        length += !continues_character(text.data[i]);
    return length;
}

struct slice unicode_trim(struct slice text)
{
    for (size_t size = 0; text.size && unicode_is_space(utf8_next(text, &size)); size = 0)
        text = slice_after(text, size);
    while (text.size) {
        size_t last = text.size - 1;
        while (last && continues_character(text.data[last]))
            last--;
        size_t at = last;
        if (!unicode_is_space(utf8_next(text, &at)))
            break;
        text.size = last;
    }
    return text;
}

/* NFC and case folding. utf8proc supplies the tables and composes the characters. The combining
 * marks are sorted here, because utf8proc's own sort takes quadratic time on a long run of them. */

enum { LONGEST_EXPANSION = 8, COMBINING_CLASSES = 256 };

/* True for the common characters that NFC never alters, moves, or joins to what comes before. */
static bool is_nfc_stable(int32_t point)
{
    return point < 0x300 ||                        /* Latin */
           (point >= 0x400 && point <= 0x482) ||   /* Cyrillic */
           (point >= 0x2010 && point <= 0x2027) || /* Dashes and quotes */
           (point >= 0x3400 && point <= 0x9FFF) || /* Han */
           (point >= 0xAC00 && point <= 0xD7A3) || /* Hangul syllables */
           point == 0x11A7; /* Not for speed: utf8proc 2.8 drops it after a Hangul syllable. */
}

/* Where the first character that is, or is not, stable starts; else the size of the text. */
static size_t find_stable(struct slice text, size_t from, bool stable)
{
    for (size_t next = from; from < text.size; from = next)
        if (is_nfc_stable(utf8_next(text, &next)) == stable)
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

/* Decomposes or folds one character, and returns how many characters it became. */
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
    for (size_t start; (start = find_stable(text, 0, false)) < text.size;) {
        size_t end = find_stable(text, start, true);
        /* The character before may take a mark. */
        while (start && continues_character(text.data[--start]))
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
    if (find_stable(text, 0, false) == text.size)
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

void unicode_lower(struct buffer *out, struct slice text)
{
    for (size_t at = 0; at < text.size;) {
        if (text.data[at] & 0x80)
            add_utf8(out, &(int32_t){utf8proc_tolower(utf8_next(text, &at))}, 1);
        else
            at += add_lower_ascii(out, slice_after(text, at));
    }
}

void unicode_upper(struct buffer *out, struct slice text)
{
    for (size_t at = 0; at < text.size;) {
        int32_t point = utf8_next(text, &at);
        if (point < 0x80)
            buffer_add_char(out, (char)(point >= 'a' && point <= 'z' ? point - 'a' + 'A' : point));
        else
            add_utf8(out, &(int32_t){utf8proc_toupper(point)}, 1);
    }
}

/* The blocks of combining diacritical marks, less the slash that turns = into ≠. */
static bool is_accent(int32_t point)
{
    return (point >= 0x300 && point <= 0x36F && point != 0x338) ||
           (point >= 0x1AB0 && point <= 0x1AFF) || (point >= 0x1DC0 && point <= 0x1DFF) ||
           (point >= 0xFE20 && point <= 0xFE2F);
}

/* Unicode does not decompose these letters, but people read them as accented ones. */
static int32_t without_stroke(int32_t point)
{
    static const int32_t pairs[][2] = {{U'ø', 'o'}, {U'đ', 'd'}, {U'ħ', 'h'},
                                       {U'ı', 'i'}, {U'ł', 'l'}, {U'ŧ', 't'}};
    for (size_t i = 0; i < COUNT_OF(pairs); i++)
        if (point == pairs[i][0])
            return pairs[i][1];
    return point;
}

void unicode_fold_accents(struct buffer *out, struct slice text)
{
    if (text_is_ascii(text)) {
        add_lower_ascii(out, text);
        return;
    }
    struct buffer folded = {0}, bare = {0};
    unicode_fold(&folded, text);
    for (size_t at = 0; folded.data && !folded.failed && at < folded.size;) {
        int32_t parts[LONGEST_EXPANSION];
        size_t count = expand(utf8_next(buffer_slice(&folded), &at), UTF8PROC_DECOMPOSE, parts);
        for (size_t i = 0; i < count; i++)
            if (!is_accent(parts[i]))
                add_utf8(&bare, &(int32_t){without_stroke(parts[i])}, 1);
    }
    unicode_nfc(out, buffer_slice(&bare));
    out->failed = out->failed || folded.failed || bare.failed;
    buffer_free(&folded);
    buffer_free(&bare);
}

/* Whether the byte at `at` can be folded by itself. It and the next byte must be ASCII or past the
 * end, since a combining mark after it could change it. */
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
