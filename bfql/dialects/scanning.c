#include "bfql/dialects/scanning.h"

#include "base/turtle_text.h"
#include "base/unicode.h"

struct slice after_space(struct slice text)
{
    for (size_t size = 0; text.size && unicode_is_space(utf8_next(text, &size)); size = 0)
        text = slice_after(text, size);
    return text;
}

static bool is_escape(struct slice text, size_t at, const char *escapable)
{
    return text.data[at] == '\\' && at + 1 < text.size && text.data[at + 1] &&
           strchr(escapable, text.data[at + 1]);
}

size_t quoted_size(struct slice text, const char *escapable)
{
    for (size_t at = 1; at < text.size; at += 1 + is_escape(text, at, escapable))
        if (text.data[at] == text.data[0])
            return at + 1;
    return 0;
}

enum bq_status quoted_text(struct slice quoted, const char *escapable, struct arena *arena,
                           struct slice *out, struct error *err)
{
    struct slice inside = *out = (struct slice){quoted.data + 1, quoted.size - 2};
    if (!memchr(inside.data, '\\', inside.size))
        return BQ_OK;
    char *plain = arena_alloc(arena, inside.size);
    if (!plain)
        return fail_no_memory(err);
    *out = (struct slice){plain, 0};
    for (size_t at = 0; at < inside.size; at++) {
        at += is_escape(inside, at, escapable);
        plain[out->size++] = inside.data[at];
    }
    return BQ_OK;
}

struct slice first_word(struct slice text)
{
    struct slice rest = text;
    size_t size = turtle_take_local(&rest).size;
    if (!size && text.size)
        utf8_next(text, &size);
    return slice_head(text, size);
}

enum bq_status fail_expected(struct error *err, struct position position, const char *what,
                             struct slice found, const char *hint)
{
    const char *quote = found.size > 1 && found.data[0] == '"' ? "" : "\"";
    if (found.size)
        error_set(err, BQ_SYNTAX_ERROR, "Expected %s, but found %s%.*s%s.", what, quote,
                  SHOWN(found), quote);
    else
        error_set(err, BQ_SYNTAX_ERROR, "Expected %s, but the query ends.", what);
    error_hint(err, "%s", hint);
    return error_at(err, position);
}

enum bq_status fail_unclosed(struct error *err, struct position position, char quote)
{
    error_set(err, BQ_SYNTAX_ERROR, "This string is not closed.");
    error_hint(err, "End it with %c, and write that as \\%c inside it.", quote, quote);
    return error_at(err, position);
}

enum bq_status fail_too_deep(struct error *err, struct position position, unsigned max_nesting)
{
    error_set(err, BQ_QUERY_TOO_COMPLEX, "The query nests more than %u deep.", max_nesting);
    error_hint(err, "Flatten it, or raise the server's max_nesting.");
    return error_at(err, position);
}
