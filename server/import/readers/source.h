/* source.h: a file in any encoding, seen through a window of valid UTF-8 that slides along it.
 * It can be read again from the start. It needs no store, and belongs to one thread at a time. */
#pragma once
#include <iconv.h>

#include "base/buffer.h"
#include "base/deadline.h"
#include "server/http/body.h"

/* This many NULs follow the window, so a scan can read eight bytes at a time, and stops at the
 * window's end without a test of its own. */
enum { SOURCE_PADDING = 8 };

/* Initialise `err`, `deadline` and `may_guess` by name, and leave the other fields zero. */
struct source {
    struct error *err;
    const struct deadline *deadline; /* May be NULL. */
    bool may_guess; /* Text that is not UTF-8 may be read as Windows-1252, if it looks like that. */

    const char *at, *end;  /* What is left of the window. The reader moves `at`. */
    enum bq_status status; /* After a failure there is no more text. */
    bool guessed;

    uint64_t line;
    const char *line_start;     /* Or the start of the window, if the line began before that. */
    uint64_t characters_before; /* Of the line, before `line_start`. */

    struct body body;
    uint64_t first, offset; /* In the body: of the text, and of what follows the window. */
    char encoding[48];
    bool decodes;
    iconv_t decoder;
    struct buffer window, undecoded;
};

/* A byte order mark overrules `encoding`. Without either, UTF-16 is told from UTF-8 by its NULs. */
enum bq_status source_open(struct source *source, struct body body, struct slice encoding);

/* Reads UTF-8 from an offset in the body to its end. It may be called again for other text. */
void source_open_part(struct source *source, struct body body, uint64_t first);

void source_rewind(struct source *source);
void source_close(struct source *source);

/* Drops what comes before `at`, and adds text. False at the end of the file, and on failure. */
bool source_refill(struct source *source);

/* The line and column of `at`. */
struct position source_position(const struct source *source);

/* Steps over the LF, CR or CRLF at `at`. It may refill. */
void source_take_line_end(struct source *source);

static inline struct slice source_text(const struct source *source)
{
    return (struct slice){source->at, (size_t)(source->end - source->at)};
}

/* Makes the window hold `size` bytes, if the file has so many left. */
static inline bool source_has(struct source *source, size_t size)
{
    while (source_text(source).size < size)
        if (!source_refill(source))
            return false;
    return true;
}
