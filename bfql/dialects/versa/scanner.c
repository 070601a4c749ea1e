#include "bfql/dialects/versa/scanner.h"

#include "base/ascii.h"
#include "base/turtle_text.h"
#include "base/unicode.h"

static struct slice after_space(struct slice text)
{
    for (size_t size = 0; text.size && unicode_is_space(utf8_next(text, &size)); size = 0)
        text = slice_after(text, size);
    return text;
}

static struct slice take_up_to(struct scanner *scanner, struct slice rest)
{
    return lexer_take(&scanner->lexer, scanner->lexer.rest.size - rest.size);
}

struct position scan_space(struct scanner *scanner)
{
    take_up_to(scanner, after_space(scanner->lexer.rest));
    return scanner->verbatim ? scanner->lexer.position : scanner->start;
}

bool scan_sign(struct scanner *scanner, const char *sign)
{
    scan_space(scanner);
    if (!slice_starts_with(scanner->lexer.rest, slice_of(sign)))
        return false;
    lexer_take(&scanner->lexer, strlen(sign));
    return true;
}

bool scan_prefix(struct scanner *scanner, struct slice *out)
{
    struct slice rest = scanner->lexer.rest;
    *out = turtle_take_prefix(&rest);
    if (!take_char(&rest, ':'))
        return false;
    take_up_to(scanner, rest);
    return true;
}

static bool is_bare_hyphen(struct slice name, size_t at)
{
    return name.data[at] == '-' && (!at || name.data[at - 1] != '\\');
}

/* A name is a local name of Turtle, less a hyphen that starts an operator, and what follows that.
 */
struct slice scan_name(struct scanner *scanner)
{
    struct slice rest = scanner->lexer.rest, name = turtle_take_local(&rest), head, tail;
    if (slice_split(name, ':', &head, &tail))
        for (size_t at = head.size; at--;)
            if (is_bare_hyphen(head, at))
                return lexer_take(&scanner->lexer, at);
    rest = after_space(rest);
    bool operand_follows = rest.size && !strchr("-|<,)]", rest.data[0]);
    if (name.size && is_bare_hyphen(name, name.size - 1) && operand_follows)
        name.size--;
    return lexer_take(&scanner->lexer, name.size);
}

struct slice scan_number(struct scanner *scanner)
{
    struct slice rest = scanner->lexer.rest;
    take_sign(&rest);
    size_t digits = take_digits(&rest).size;
    if (take_char(&rest, '.'))
        digits += take_digits(&rest).size;
    if (!digits)
        return S("");
    struct slice exponent = rest;
    if (take_char(&exponent, 'e')) {
        take_sign(&exponent);
        if (take_digits(&exponent).size)
            rest = exponent;
    }
    return take_up_to(scanner, rest);
}

/* Any other backslash stays, so that a regex needs no doubling. */
static bool is_escape(struct slice text, size_t at)
{
    return text.data[at] == '\\' && at + 1 < text.size &&
           (text.data[at + 1] == '"' || text.data[at + 1] == '\'' || text.data[at + 1] == '\\');
}

enum bq_status scan_string(struct scanner *scanner, struct slice *out, bool *verbatim)
{
    struct versa *versa = scanner->versa;
    struct slice rest = scanner->lexer.rest;
    size_t end = 1, escapes = 0;
    for (; end < rest.size && rest.data[end] != rest.data[0]; end++)
        if (is_escape(rest, end))
            end++, escapes++;
    if (end == rest.size) {
        error_set(versa->err, BQ_SYNTAX_ERROR, "This string is not closed.");
        error_hint(versa->err, "End it with %c, and write that as \\%c inside it.", rest.data[0],
                   rest.data[0]);
        return versa_blame(versa, BQ_SYNTAX_ERROR, scan_space(scanner));
    }
    lexer_take(&scanner->lexer, end + 1);
    *out = slice_after(slice_head(rest, end), 1);
    *verbatim = !escapes && scanner->verbatim;
    if (!escapes)
        return BQ_OK;
    char *plain = view_alloc(versa->view, out->size, 1);
    if (!plain)
        return BQ_NO_MEMORY;
    size_t size = 0;
    for (size_t at = 0; at < out->size; at++) {
        at += is_escape(*out, at);
        plain[size++] = out->data[at];
    }
    *out = (struct slice){plain, size};
    return BQ_OK;
}

enum bq_status scan_expected(struct scanner *scanner, const char *what, const char *hint)
{
    struct error *err = scanner->versa->err;
    struct position position = scan_space(scanner);
    struct slice rest = scanner->lexer.rest, found = turtle_take_local(&rest);
    if (!found.size && rest.size) {
        utf8_next(rest, &found.size);
        found = slice_head(rest, slice_starts_with(rest, S("->")) ? 2 : found.size);
    }
    if (found.size)
        error_set(err, BQ_SYNTAX_ERROR, "Expected %s, but found \"%.*s\".", what, SHOWN(found));
    else
        error_set(err, BQ_SYNTAX_ERROR, "Expected %s, but the query ends.", what);
    error_hint(err, "%s", hint);
    error_at(err, position);
    return BQ_SYNTAX_ERROR;
}
