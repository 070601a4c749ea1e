#include "bfql/dialects/paths/scanner.h"

#include "base/ascii.h"
#include "base/unicode.h"
#include "bfql/dialects/scanning.h"

static void skip_space_and_comments(struct lexer *scanner)
{
    for (bool in_comment = false; scanner->rest.size;) {
        size_t size = 0;
        int32_t c = utf8_next(scanner->rest, &size);
        in_comment = c == ';' || (in_comment && c != '\n');
        if (!in_comment && !unicode_is_space(c))
            return;
        lexer_take(scanner, size);
    }
}

static size_t word_size(struct slice text)
{
    size_t size = 0;
    for (size_t next = 0; size < text.size; size = next) {
        int32_t c = utf8_next(text, &next);
        if (unicode_is_space(c) || c == '(' || c == ')' || c == '"' || c == ';')
            break;
    }
    return size;
}

static enum path_token_kind kind_of_word(struct slice word)
{
    if (slice_equal(word, S("*")))
        return PATH_TOKEN_STAR;
    take_char(&word, '-');
    return take_digits(&word).size && !word.size ? PATH_TOKEN_INTEGER : PATH_TOKEN_WORD;
}

enum bq_status path_scan(struct lexer *scanner, struct path_token *out, struct error *err)
{
    skip_space_and_comments(scanner);
    struct slice rest = scanner->rest;
    *out = (struct path_token){PATH_TOKEN_END, .position = scanner->position};
    if (!rest.size)
        return BQ_OK;

    size_t size = 1;
    if (rest.data[0] == '(' || rest.data[0] == ')') {
        out->kind = rest.data[0] == '(' ? PATH_TOKEN_OPEN : PATH_TOKEN_CLOSE;
    } else if (rest.data[0] == '"') {
        out->kind = PATH_TOKEN_STRING;
        size = quoted_size(rest, PATH_ESCAPABLE);
    } else {
        size = word_size(rest);
        out->kind = kind_of_word(slice_head(rest, size));
    }
    if (!size)
        return fail_unclosed(err, out->position, '"');
    out->spelling = lexer_take(scanner, size);
    return BQ_OK;
}
