/* terminal.h: what a terminal can show, and how much room text takes on one. */
#pragma once
#include "base/buffer.h"

/* Its columns, or 0 if the descriptor is not a terminal. */
size_t terminal_width(int fd);

enum style { STYLE_PLAIN, STYLE_BOLD, STYLE_ALARM };

/* Appends the code for a style, if what goes to the descriptor may be in colour. */
void terminal_add_style(struct buffer *out, int fd, enum style style);

/* Appends any bytes as one line that a terminal will not take for commands. Control characters are
 * escaped as in JSON, and malformed bytes become U+FFFD. */
void terminal_add_text(struct buffer *out, struct slice text);

/* The same, but tabs and line ends are left as they are. */
void terminal_add_lines(struct buffer *out, struct slice text);

/* The columns that text from terminal_add_text takes. */
size_t text_width(struct slice text);

/* Appends such text, cut with an ellipsis if it is wider than `width`. Gives the width taken. */
size_t text_add_fitted(struct buffer *out, struct slice text, size_t width);

void text_add_repeated(struct buffer *out, const char *text, size_t count);

/* As in "512 B" and "1.5 MiB". */
void text_add_size(struct buffer *out, uint64_t bytes);

/* The ending of a counted noun. */
static inline const char *plural(int64_t count)
{
    return count == 1 ? "" : "s";
}

/* Writes the text to the standard error, and frees it. */
void terminal_say(struct buffer *text);
