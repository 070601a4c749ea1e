#include "bfql/dialects/versa/scanner.h"

#include "base/ascii.h"
#include "base/turtle_text.h"
#include "bfql/dialects/scanning.h"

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

enum bq_status scan_string(struct scanner *scanner, struct slice *out, bool *verbatim)
{
    static const char escapable[] = "\"'\\";
    struct versa *versa = scanner->versa;
    size_t size = quoted_size(scanner->lexer.rest, escapable);
    if (!size)
        return fail_unclosed(versa->err, scan_space(scanner), scanner->lexer.rest.data[0]);
    struct slice quoted = lexer_take(&scanner->lexer, size);
    TRY(quoted_text(quoted, escapable, view_arena(versa->view), out, versa->err));
    *verbatim = scanner->verbatim && out->size == size - 2;
    return BQ_OK;
}

enum bq_status scan_expected(struct scanner *scanner, const char *what, const char *hint)
{
    struct position position = scan_space(scanner);
    struct slice rest = scanner->lexer.rest;
    struct slice found = slice_starts_with(rest, S("->")) ? S("->") : first_word(rest);
    return fail_expected(scanner->versa->err, position, what, found, hint);
}
