#include "clients/cli/output/failure.h"

#include <unistd.h>

#include "base/unicode.h"
#include "clients/cli/core/terminal.h"

/* A quoted string, a word, or else one character. */
static size_t token_size(struct slice text)
{
    if (!text.size)
        return 0;
    size_t size = 1;
    if (*text.data == '"') {
        while (size < text.size && text.data[size] != '"')
            size += 1 + (text.data[size] == '\\');
        return size < text.size ? size + 1 : text.size;
    }
    while (!strchr(" \t(),", *text.data) && size < text.size && !strchr(" \t(),", text.data[size]))
        size++;
    return size;
}

static void add_shown(struct buffer *out, struct slice text)
{
    for (struct slice piece; text.size;) {
        bool has_tab = slice_split(text, '\t', &piece, &text);
        terminal_add_text(out, piece);
        if (has_tab)
            buffer_add_char(out, ' ');
    }
}

/* Of a line that is too long, the part around the place is shown. */
static void add_underlined(struct buffer *out, struct slice line, uint64_t column, size_t room)
{
    size_t at = 0;
    for (; column > 1 && at < line.size; column--)
        utf8_next(line, &at);
    struct buffer before = {0}, after = {0};
    struct slice rest = slice_after(line, at), token = slice_head(rest, token_size(rest));
    add_shown(&before, slice_head(line, at));
    add_shown(&after, token);
    size_t marks = text_width(buffer_slice(&after));
    add_shown(&after, slice_after(rest, token.size));

    struct slice lead = buffer_slice(&before);
    size_t indent = text_width(lead);
    buffer_add(out, S("  "));
    if (indent + text_width(buffer_slice(&after)) > room && indent > room / 2) {
        for (size_t size; indent >= room / 2; lead = slice_after(lead, size)) {
            size = 0;
            utf8_next(lead, &size);
            indent -= text_width(slice_head(lead, size));
        }
        buffer_add(out, S("…"));
        indent++;
    }
    buffer_add(out, lead);
    size_t shown = text_add_fitted(out, buffer_slice(&after), room - indent);
    buffer_add(out, S("\n  "));
    text_add_repeated(out, " ", indent);
    terminal_add_style(out, STDERR_FILENO, STYLE_ALARM);
    marks = marks < shown ? marks : shown;
    text_add_repeated(out, "^", marks ? marks : 1);
    terminal_add_style(out, STDERR_FILENO, STYLE_PLAIN);
    buffer_add_char(out, '\n');
    buffer_free(&before);
    buffer_free(&after);
}

static void add_place(struct buffer *out, struct slice query, struct position position)
{
    enum { NARROWEST = 20, UNWATCHED_WIDTH = 100, MARGINS = 3 };
    struct slice line = S(""), rest = query;
    for (uint64_t left = position.line; left && (rest.size || line.size); left--)
        slice_split(rest, '\n', &line, &rest);
    if (line.size && line.data[line.size - 1] == '\r')
        line.size--;
    if (position.line > 1 || rest.size)
        buffer_printf(out, "In line %ju of the query:\n", (uintmax_t)position.line);
    size_t width = terminal_width(STDERR_FILENO);
    add_underlined(out, line, position.column,
                   (width < NARROWEST ? UNWATCHED_WIDTH : width) - MARGINS);
}

enum exit_status failure_report(const struct cli *cli)
{
    const struct error *err = &cli->err;
    if (cli->exit_status == EXIT_CLOSED_PIPE)
        return EXIT_CLOSED_PIPE;

    struct buffer text = {0};
    terminal_add_style(&text, STDERR_FILENO, STYLE_ALARM);
    buffer_add(&text, S("buffquill:"));
    terminal_add_style(&text, STDERR_FILENO, STYLE_PLAIN);
    buffer_add_char(&text, ' ');
    terminal_add_text(&text, err->status == BQ_NO_MEMORY ? S("There is not enough memory.")
                                                         : slice_of(err->detail));
    buffer_add_char(&text, '\n');
    if (err->position.line && cli->query.size)
        add_place(&text, cli->query, err->position);
    if (*err->hint) {
        terminal_add_text(&text, slice_of(err->hint));
        buffer_add_char(&text, '\n');
    }
    terminal_say(&text);
    if (cli->exit_status)
        return cli->exit_status;
    return err->status == BQ_INVALID_REQUEST ? EXIT_MISUSED : EXIT_FAILED;
}
