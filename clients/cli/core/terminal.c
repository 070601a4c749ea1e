#include "clients/cli/core/terminal.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <utf8proc.h>

#include "base/unicode.h"

enum { USUAL_WIDTH = 80, REPLACEMENT_CHARACTER = 0xFFFD };

size_t terminal_width(int fd)
{
    struct winsize size;
    if (!isatty(fd))
        return 0;
    return ioctl(fd, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : USUAL_WIDTH;
}

void terminal_add_style(struct buffer *out, int fd, enum style style)
{
    static const char *const codes[] = {
        [STYLE_PLAIN] = "\033[0m", [STYLE_BOLD] = "\033[1m", [STYLE_ALARM] = "\033[1;31m"};
    const char *refused = getenv("NO_COLOR"), *kind = getenv("TERM");
    if (!(refused && *refused) && kind && strcmp(kind, "dumb") != 0 && isatty(fd))
        buffer_add(out, slice_of(codes[style]));
}

/* Control characters, Unicode's line separators, and the marks that change the direction of
 * text. */
static bool needs_escape(int32_t point)
{
    return unicode_is_control(point) || (point >= 0x2028 && point <= 0x202E) ||
           (point >= 0x2066 && point <= 0x2069);
}

static void add_character(struct buffer *out, int32_t point, struct slice bytes)
{
    if (point == '\n' || point == '\r' || point == '\t')
        buffer_add(out, point == '\n' ? S("\\n") : point == '\r' ? S("\\r") : S("\\t"));
    else if (needs_escape(point))
        buffer_printf(out, "\\u%04x", (unsigned)point);
    else
        buffer_add(out, point == REPLACEMENT_CHARACTER ? S("\uFFFD") : bytes);
}

static void add_escaped(struct buffer *out, struct slice text, bool keeps_lines)
{
    for (size_t size; text.size; text = slice_after(text, size)) {
        size = 0;
        int32_t point = utf8_next(text, &size);
        if (keeps_lines && (point == '\n' || point == '\t' || slice_starts_with(text, S("\r\n"))))
            buffer_add_char(out, (char)point);
        else
            add_character(out, point, slice_head(text, size));
    }
}

void terminal_add_text(struct buffer *out, struct slice text)
{
    add_escaped(out, text, false);
}

void terminal_add_lines(struct buffer *out, struct slice text)
{
    add_escaped(out, text, true);
}

/* Terminals differ from utf8proc in two things: a spacing mark takes a column, and the vowel and
 * the final of a decomposed Hangul syllable take none. */
static size_t character_width(int32_t point)
{
    if ((point >= 0x1160 && point <= 0x11FF) || (point >= 0xD7B0 && point <= 0xD7FF))
        return 0;
    if (utf8proc_category(point) == UTF8PROC_CATEGORY_MC)
        return 1;
    return (size_t)utf8proc_charwidth(point);
}

size_t text_width(struct slice text)
{
    size_t width = 0;
    for (size_t at = 0; at < text.size;)
        width += character_width(utf8_next(text, &at));
    return width;
}

size_t text_add_fitted(struct buffer *out, struct slice text, size_t width)
{
    size_t taken = text_width(text), size = 0;
    if (taken <= width) {
        buffer_add(out, text);
        return taken;
    }
    taken = 1;
    for (size_t at = 0; at < text.size; size = at) {
        size_t more = character_width(utf8_next(text, &at));
        if (taken + more > width)
            break;
        taken += more;
    }
    buffer_add(out, slice_head(text, size));
    buffer_add(out, S("…"));
    return taken;
}

void text_add_repeated(struct buffer *out, const char *text, size_t count)
{
    while (count--)
        buffer_add(out, slice_of(text));
}

void text_add_size(struct buffer *out, uint64_t bytes)
{
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB"};
    size_t unit = 0;
    double amount = (double)bytes;
    for (; amount >= 1024 && unit + 1 < COUNT_OF(units); unit++)
        amount /= 1024;
    buffer_printf(out, "%.*f %s", unit ? 1 : 0, amount, units[unit]);
}

void terminal_say(struct buffer *text)
{
    if (text->size)
        fwrite(text->data, 1, text->size, stderr);
    buffer_free(text);
}
