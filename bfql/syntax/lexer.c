#include "bfql/syntax/lexer.h"

#include "base/ascii.h"
#include "base/number.h"
#include "base/unicode.h"

static const struct keyword {
    const char *spelling;
    int kind;
    enum comparison comparison;
} keywords[] = {
    {"and", LEX_AND},
    {"or", LEX_OR},
    {"has", LEX_HAS},
    {"missing", LEX_MISSING},
    {"not", LEX_NOT},
    {"id", LEX_ID},
    {"is", LEX_COMPARISON, COMPARE_IS},
    {"iis", LEX_COMPARISON, COMPARE_IIS},
    {"matches", LEX_COMPARISON, COMPARE_MATCHES},
    {"imatches", LEX_COMPARISON, COMPARE_IMATCHES},
    {"regex", LEX_COMPARISON, COMPARE_REGEX},
    {"iregex", LEX_COMPARISON, COMPARE_IREGEX},
    {"=", LEX_COMPARISON, COMPARE_EQUAL},
    {"!=", LEX_COMPARISON, COMPARE_NOT_EQUAL},
    {"<", LEX_COMPARISON, COMPARE_LESS},
    {"<=", LEX_COMPARISON, COMPARE_LESS_OR_EQUAL},
    {">", LEX_COMPARISON, COMPARE_GREATER},
    {">=", LEX_COMPARISON, COMPARE_GREATER_OR_EQUAL},
    {"in", LEX_IN, COMPARE_IN},
    {"links", LEX_LINKS},
    {"to", LEX_TO},
    {"true", LEX_LITERAL},
    {"false", LEX_LITERAL},
    {"of", LEX_OF},
    {"+", LEX_PLUS},
    {"-", LEX_MINUS},
    {"*", LEX_STAR},
    {"/", LEX_SLASH},
    {"(", LEX_OPEN},
    {")", LEX_CLOSE},
    {",", LEX_COMMA},
};

const char *comparison_spelling(enum comparison comparison)
{
    for (const struct keyword *key = keywords; key < keywords + COUNT_OF(keywords); key++)
        if ((key->kind == LEX_COMPARISON || key->kind == LEX_IN) && key->comparison == comparison)
            return key->spelling;
    return "";
}

const char *keyword_near(struct slice word, bool (*fits)(int kind))
{
    const char *nearest = NULL;
    unsigned limit = word.size > 4 ? 2 : 1, shortest = limit + 1;
    for (const struct keyword *key = keywords; key < keywords + COUNT_OF(keywords); key++) {
        if (!ascii_is_letter(key->spelling[0]) || !fits(key->kind))
            continue;
        unsigned distance = text_distance(word, slice_of(key->spelling), limit);
        if (distance < shortest) {
            shortest = distance;
            nearest = key->spelling;
        }
    }
    return nearest;
}

struct slice lexer_take(struct lexer *lexer, size_t size)
{
    struct slice taken = slice_head(lexer->rest, size);
    for (size_t i = 0; i < taken.size; i++) {
        if (taken.data[i] == '\n')
            lexer->position = (struct position){lexer->position.line + 1, 1};
        else if ((taken.data[i] & 0xC0) != 0x80)
            lexer->position.column++;
    }
    lexer->rest = slice_after(lexer->rest, size);
    return taken;
}

/* Where the run of characters that pass the test, and start at `at`, ends. */
static size_t run_end(struct slice text, size_t at, bool (*test)(int32_t point))
{
    for (size_t next = at; at < text.size && test(utf8_next(text, &next));)
        at = next;
    return at;
}

static bool is_one_of(int32_t point, const char *characters)
{
    return point > 0 && point < 0x80 && strchr(characters, point);
}

static bool is_word_character(int32_t point)
{
    return unicode_is_name_character(point) || is_one_of(point, "/.:+");
}

static bool is_sign_character(int32_t point)
{
    return is_one_of(point, "<>=!&|~");
}

static bool is_mime_character(int32_t point)
{
    return !unicode_is_space(point) && !is_one_of(point, "(),;\"");
}

static bool is_name(struct slice text)
{
    return text.size && run_end(text, 0, unicode_is_name_character) == text.size;
}

static bool has_at(struct slice text, size_t at, char c)
{
    return at < text.size && text.data[at] == c;
}

/* Just past the quote that closes the string opened at `at`, or 0 if none does. */
static size_t string_end(struct slice text, size_t at)
{
    for (at++; at < text.size; at += text.data[at] == '\\' ? 2 : 1)
        if (text.data[at] == '"')
            return at + 1;
    return 0;
}

/* Takes in any parameters, as in `mime:text/plain; charset="utf-8"`. */
static size_t mime_end(struct slice text)
{
    size_t end = run_end(text, 0, is_mime_character);
    while (has_at(text, end, ';')) {
        size_t at = run_end(text, run_end(text, end + 1, unicode_is_space), is_word_character);
        if (!has_at(text, at, '='))
            break;
        at = has_at(text, at + 1, '"') ? string_end(text, at + 1)
                                       : run_end(text, at, is_mime_character);
        if (!at)
            break;
        end = at;
    }
    return end;
}

/* Goes by the shape alone: whether there is such a date, or so large a number, is seen later. */
static bool classify_scalar(struct slice word, enum literal_kind *out)
{
    struct slice rest = word;
    if (take_digits(&rest).size == 4 && take_char(&rest, '-') && take_digits(&rest).size) {
        *out = LITERAL_DATETIME;
        return true;
    }
    rest = word;
    take_sign(&rest);
    bool whole = take_digits(&rest).size > 0;
    bool unit = slice_equal(rest, S("d")) || slice_equal(rest, S("s"));
    *out = unit ? LITERAL_DURATION : rest.size ? LITERAL_FLOAT : LITERAL_INTEGER;
    return *out == LITERAL_FLOAT ? number_is_well_formed(word) : whole;
}

static bool classify_keyword(struct lexeme *lexeme)
{
    for (const struct keyword *key = keywords; key < keywords + COUNT_OF(keywords); key++) {
        if (key->spelling[0] != ascii_lower(lexeme->text.data[0]) ||
            !slice_equal_caseless(lexeme->text, slice_of(key->spelling)))
            continue;
        lexeme->kind = key->kind;
        if (key->kind == LEX_LITERAL)
            lexeme->literal = LITERAL_BOOLEAN;
        else
            lexeme->comparison = key->comparison;
        return true;
    }
    return false;
}

static bool is_plain_name(struct slice word)
{
    size_t at = 0;
    return is_name(word) && unicode_is_letter(utf8_next(word, &at));
}

/* `after` is the text that follows the word. */
static void classify_word(struct lexeme *lexeme, struct slice after, bool has_names)
{
    struct slice word = lexeme->text, namespace_name, name;
    if (slice_split(word, '/', &namespace_name, &name) && word.size > 1)
        lexeme->kind = is_name(namespace_name) && is_name(name) ? LEX_PATH : LEX_WORD;
    else if (classify_keyword(lexeme))
        return;
    else if (classify_scalar(word, &lexeme->literal))
        lexeme->kind = LEX_LITERAL;
    else if (is_plain_name(word) && has_at(after, run_end(after, 0, unicode_is_space), '('))
        lexeme->kind = slice_equal_caseless(word, S("if")) ? LEX_IF : LEX_FUNCTION;
    else
        lexeme->kind = has_names && is_plain_name(word) ? LEX_NAME : LEX_WORD;
}

/* No path starts with a dash, so one before a path or a name is a sign. A number keeps its own. */
static bool starts_with_negation(struct slice text)
{
    size_t at = 1;
    return text.size > 1 && text.data[0] == '-' && unicode_is_letter(utf8_next(text, &at));
}

bool syntax_is_name(struct slice text)
{
    struct lexeme lexeme = {.text = text};
    return utf8_is_valid(text) && is_plain_name(text) && !classify_keyword(&lexeme);
}

static size_t sign_end(struct slice text)
{
    size_t end = run_end(text, 0, is_sign_character);
    if (!end)
        utf8_next(text, &end);
    return end;
}

struct lexeme lexer_next(struct lexer *lexer)
{
    lexer_take(lexer, run_end(lexer->rest, 0, unicode_is_space));
    struct slice rest = lexer->rest;
    struct lexeme lexeme = {.kind = LEX_END, .position = lexer->position};
    size_t end;
    if (!rest.size)
        return lexeme;
    if (rest.data[0] == '"') {
        end = string_end(rest, 0);
        lexeme.kind = end ? LEX_LITERAL : LEX_UNCLOSED_STRING;
        lexeme.literal = LITERAL_STRING;
        lexeme.text = lexer_take(lexer, end ? end : rest.size);
    } else if (rest.data[0] == '$' && (end = run_end(rest, 1, unicode_is_name_character)) > 1) {
        lexeme.kind = LEX_PARAMETER;
        lexeme.literal = LITERAL_PARAMETER;
        lexeme.text = lexer_take(lexer, end);
    } else if (slice_equal_caseless(slice_head(rest, S(MIME_PREFIX).size), S(MIME_PREFIX))) {
        lexeme.kind = LEX_LITERAL;
        lexeme.literal = LITERAL_MIME;
        lexeme.text = lexer_take(lexer, mime_end(rest));
    } else if (slice_starts_with(rest, S("*/")) &&
               (end = run_end(rest, 2, is_word_character)) > 2) {
        lexeme.text = lexer_take(lexer, end);
        lexeme.kind = is_name(slice_after(lexeme.text, 2)) ? LEX_WILDCARD : LEX_WORD;
    } else if ((end = run_end(rest, 0, is_word_character)) > 0) {
        lexeme.text = lexer_take(lexer, starts_with_negation(rest) ? 1 : end);
        classify_word(&lexeme, lexer->rest, lexer->has_names);
    } else {
        lexeme.text = lexer_take(lexer, sign_end(rest));
        if (!classify_keyword(&lexeme))
            lexeme.kind = LEX_SIGN;
    }
    return lexeme;
}
