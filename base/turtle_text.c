#include "base/turtle_text.h"

#include <assert.h>

#include <utf8proc.h>

#include "base/ascii.h"
#include "base/unicode.h"

/* The characters that have a short escape, and at the same index the letter of each escape. */
static const char escaped[] = "\b\t\n\f\r\"\\'";
static const char letters[] = "btnfr\"\\'";

bool iri_bars_byte(char byte)
{
    return (unsigned char)byte <= ' ' || byte == 0x7F || byte == '<' || byte == '>' ||
           byte == '"' || byte == '\\' || byte == '^' || byte == '`' ||
           (byte >= '{' && byte <= '}');
}

bool iri_is_absolute(struct slice text)
{
    struct slice scheme, rest;
    if (!slice_split(text, ':', &scheme, &rest) || !scheme.size || !ascii_is_letter(scheme.data[0]))
        return false;
    for (size_t i = 1; i < scheme.size; i++)
        if (!ascii_is_alnum_or(scheme.data[i], "+-."))
            return false;
    for (size_t i = 0; i < rest.size; i++)
        if (iri_bars_byte(rest.data[i]))
            return false;
    return true;
}

static bool may_start_name(int32_t point)
{
    static const int32_t ranges[][2] = {
        {0xC0, 0xD6},     {0xD8, 0xF6},     {0xF8, 0x2FF},    {0x370, 0x37D},
        {0x37F, 0x1FFF},  {0x200C, 0x200D}, {0x2070, 0x218F}, {0x2C00, 0x2FEF},
        {0x3001, 0xD7FF}, {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF},
    };
    if (point < 0x80)
        return ascii_is_alnum_or((char)point, "_");
    for (size_t i = 0; i < COUNT_OF(ranges); i++)
        if (point >= ranges[i][0] && point <= ranges[i][1])
            return true;
    return false;
}

static bool may_continue_name(int32_t point)
{
    return may_start_name(point) || point == '-' || point == '.' || point == 0xB7 ||
           (point >= 0x300 && point <= 0x36F) || point == 0x203F || point == 0x2040;
}

static int hex_digit(char c)
{
    c = ascii_lower(c);
    return ascii_is_digit(c) ? c - '0' : c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

static bool starts_with_percent_code(struct slice text)
{
    return text.size > 2 && text.data[0] == '%' && hex_digit(text.data[1]) >= 0 &&
           hex_digit(text.data[2]) >= 0;
}

void percent_add(struct buffer *out, char byte)
{
    static const char digits[] = "0123456789ABCDEF";
    buffer_append(out, (char[]){'%', digits[(unsigned char)byte >> 4], digits[byte & 15]}, 3);
}

void percent_decode(struct buffer *out, struct slice text)
{
    while (text.size) {
        bool coded = starts_with_percent_code(text);
        buffer_add_char(out, (char)(coded ? hex_digit(text.data[1]) * 16 + hex_digit(text.data[2])
                                          : text.data[0]));
        text = slice_after(text, coded ? 3 : 1);
    }
}

/* The size of a colon, `%41` or `\~` at the start of the text; else 0. */
static size_t local_extra_size(struct slice text)
{
    if (starts_with_percent_code(text))
        return 3;
    if (text.data[0] == '\\')
        return text.size > 1 && text.data[1] && strchr("_~.-!$&'()*+,;=/?#@%", text.data[1]) ? 2
                                                                                             : 0;
    return text.data[0] == ':';
}

enum name_kind { NAME_LABEL, NAME_PREFIX, NAME_LOCAL };

static struct slice take_name(struct slice *rest, enum name_kind kind)
{
    size_t end = 0; /* A dot may not come last. */
    for (size_t at = 0; at < rest->size;) {
        size_t extra = kind == NAME_LOCAL ? local_extra_size(slice_after(*rest, at)) : 0;
        if (extra) {
            end = at += extra;
            continue;
        }
        bool first = at == 0;
        int32_t point = utf8_next(*rest, &at);
        if (!(first ? may_start_name(point) : may_continue_name(point)) &&
            !(kind != NAME_LABEL && point >= 0x80 && unicode_is_name_character(point)))
            break;
        if (point != '.')
            end = at;
    }
    struct slice name = slice_head(*rest, end);
    *rest = slice_after(*rest, end);
    return name;
}

struct slice turtle_take_label(struct slice *rest)
{
    return take_name(rest, NAME_LABEL);
}

struct slice turtle_take_prefix(struct slice *rest)
{
    return take_name(rest, NAME_PREFIX);
}

struct slice turtle_take_local(struct slice *rest)
{
    return take_name(rest, NAME_LOCAL);
}

struct slice turtle_take_language(struct slice *rest)
{
    size_t end = 0;
    bool in_subtag = false;
    for (size_t at = 0; at < rest->size; at++) {
        char c = rest->data[at];
        if (ascii_is_letter(c) || (in_subtag && ascii_is_digit(c)))
            end = at + 1;
        else if (c == '-' && at && end == at)
            in_subtag = true;
        else
            break;
    }
    struct slice language = slice_head(*rest, end);
    *rest = slice_after(*rest, end);
    return language;
}

/* Reads what follows a backslash. Negative if it is no escape. */
static int32_t take_escape(struct slice *rest, bool in_string)
{
    if (!rest->size)
        return -1;
    char letter = rest->data[0];
    const char *known = in_string ? memchr(letters, letter, sizeof letters - 1) : NULL;
    size_t digits = letter == 'u' ? 4 : letter == 'U' ? 8 : 0;
    if ((!known && !digits) || rest->size <= digits)
        return -1;
    int64_t point = known ? escaped[known - letters] : 0;
    for (size_t i = 1; i <= digits; i++) {
        if (hex_digit(rest->data[i]) < 0)
            return -1;
        point = point * 16 + hex_digit(rest->data[i]);
    }
    *rest = slice_after(*rest, 1 + digits);
    return point > 0x10FFFF || (point >= 0xD800 && point <= 0xDFFF) ? -1 : (int32_t)point;
}

/* On failure, `fault` points at the backslash. The result is never longer than the text. */
static enum bq_status undo_escapes(struct slice *text, bool in_string, struct arena *arena,
                                   const char **fault, struct error *err)
{
    if (!text->size || !memchr(text->data, '\\', text->size))
        return BQ_OK;
    char *plain = arena_alloc(arena, text->size);
    if (!plain)
        return fail_no_memory(err);
    size_t size = 0;
    for (struct slice rest = *text; rest.size;) {
        const char *at = rest.data;
        rest = slice_after(rest, 1);
        if (*at != '\\') {
            plain[size++] = *at;
            continue;
        }
        int32_t point = take_escape(&rest, in_string);
        if (point < 0) {
            *fault = at;
            error_set(err, BQ_SYNTAX_ERROR, "This backslash starts no escape.");
            return error_hint(err, "Write %s\\u00E9 or \\U0001F40B.",
                              in_string ? "\\\\, \\\", \\', \\b, \\f, \\n, \\r, \\t, " : "");
        }
        size += (size_t)utf8proc_encode_char(point, (utf8proc_uint8_t *)plain + size);
    }
    *text = (struct slice){plain, size};
    return BQ_OK;
}

/* Takes the text that lies between two delimiters of `width` bytes, and ends at `end`. */
static enum bq_status take_inside(struct slice *rest, size_t width, size_t end, struct arena *arena,
                                  struct slice *out, struct error *err)
{
    const char *next = rest->data + end + width;
    *out = (struct slice){rest->data + width, end - width};
    enum bq_status status = undo_escapes(out, rest->data[0] != '<', arena, &next, err);
    *rest = (struct slice){next, rest->size - (size_t)(next - rest->data)};
    return status;
}

enum bq_status turtle_take_iri(struct slice *rest, struct arena *arena, struct slice *out,
                               struct error *err)
{
    assert(slice_starts_with(*rest, S("<")));
    size_t end = 1;
    while (end < rest->size && (rest->data[end] == '\\' || !iri_bars_byte(rest->data[end])))
        end++;
    if (end < rest->size && rest->data[end] == '>')
        return take_inside(rest, 1, end, arena, out, err);
    error_set(err, BQ_SYNTAX_ERROR, "This IRI is not closed.");
    return error_hint(err, "End it with >, and percent-encode spaces and any of <>\"{}|^`.");
}

enum bq_status turtle_take_string(struct slice *rest, struct arena *arena, struct slice *out,
                                  struct error *err)
{
    assert(slice_starts_with(*rest, S("\"")) || slice_starts_with(*rest, S("'")));
    struct slice quote = rest->data[0] == '"' ? S("\"\"\"") : S("'''");
    if (!slice_starts_with(*rest, quote))
        quote.size = 1;
    for (size_t at = quote.size; at < rest->size; at++) {
        char c = rest->data[at];
        if (c == quote.data[0] && slice_starts_with(slice_after(*rest, at), quote))
            return take_inside(rest, quote.size, at, arena, out, err);
        if (quote.size == 1 && (c == '\n' || c == '\r'))
            break;
        at += c == '\\';
    }
    error_set(err, BQ_SYNTAX_ERROR, "This string is not closed.");
    return error_hint(err, "End it with %.*s, and write a line break in it as \\n.",
                      SLICE_ARGS(quote));
}

void turtle_add_string(struct buffer *out, struct slice text)
{
    buffer_add_char(out, '"');
    size_t from = 0;
    for (size_t at = 0; at < text.size; at++) {
        unsigned char c = (unsigned char)text.data[at];
        if (c >= ' ' && c != '"' && c != '\\' && c != 0x7F)
            continue;
        buffer_append(out, text.data + from, at - from);
        from = at + 1;
        const char *known = memchr(escaped, c, sizeof escaped - 1);
        if (known)
            buffer_append(out, (char[]){'\\', letters[known - escaped]}, 2);
        else
            buffer_printf(out, "\\u%04X", c);
    }
    buffer_add(out, slice_after(text, from));
    buffer_add_char(out, '"');
}
