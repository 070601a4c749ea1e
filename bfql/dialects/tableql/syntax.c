#include "bfql/dialects/tableql/syntax.h"

#include "base/unicode.h"
#include "bfql/syntax/lexer.h"

/* A longer spelling comes before its prefix. */
static const struct sign_spelling {
    const char *text;
    enum sign sign;
} signs[] = {
    {":", SIGN_COLON},   {"==", SIGN_EQUAL},
    {"=", SIGN_EQUAL},   {"!=", SIGN_NOT_EQUAL},
    {"~=", SIGN_REGEX},  {"<=", SIGN_LESS_OR_EQUAL},
    {"<", SIGN_LESS},    {">=", SIGN_GREATER_OR_EQUAL},
    {">", SIGN_GREATER},
};

struct reader {
    struct lexer at; /* Between words it is past all white space. */
    struct warnings *warnings;
    struct arena *arena;
    struct error *err;

    struct tableql_syntax *syntax;
    struct clause_group *group; /* The last so far, and its last clause. */
    struct clause *clause;
    struct word joiner; /* An AND or OR that waits for its right side. */
};

static const struct sign_spelling *sign_at(struct slice text)
{
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        if (slice_starts_with(text, slice_of(signs[i].text)))
            return &signs[i];
    return NULL;
}

/* The size of the run of white space, or of anything else, that starts the text. */
static size_t run_size(struct slice text, bool spaces)
{
    size_t size = 0;
    for (size_t next = 0; next < text.size && unicode_is_space(utf8_next(text, &next)) == spaces;)
        size = next;
    return size;
}

static struct word take(struct lexer *at, size_t size)
{
    struct word word = {.position = at->position};
    word.text = lexer_take(at, size);
    lexer_take(at, run_size(at->rest, true));
    return word;
}

/* A keyword stands alone, so `or:x` compares a field and `"or"` is text. */
static bool take_keyword(struct lexer *at, struct slice keyword)
{
    struct slice after = slice_after(at->rest, keyword.size);
    if (!slice_equal_caseless(slice_head(at->rest, keyword.size), keyword) ||
        (after.size && !run_size(after, true)))
        return false;
    take(at, keyword.size);
    return true;
}

/* Takes all of the keywords, which have one space between them, or none. */
static bool take_phrase(struct lexer *at, struct slice phrase)
{
    struct lexer ahead = *at;
    for (struct slice keyword; phrase.size;)
        if ((void)slice_split(phrase, ' ', &keyword, &phrase), !take_keyword(&ahead, keyword))
            return false;
    *at = ahead;
    return true;
}

static bool clause_ends_here(struct lexer at)
{
    return !at.rest.size || take_phrase(&at, S("and")) || take_phrase(&at, S("or")) ||
           take_phrase(&at, S("order by"));
}

static enum bq_status report_mistake(struct reader *reader, struct word word, const char *fault,
                                     const char *hint)
{
    error_set(reader->err, BQ_SYNTAX_ERROR, "\"%.*s\" %s.", SHOWN(word.text), fault);
    error_hint(reader->err, "%s", hint);
    return warn_or_fail(reader->warnings, reader->err, word.position);
}

static enum bq_status read_quoted(struct reader *reader, struct word *out)
{
    struct slice rest = reader->at.rest, inside, after;
    bool closed = slice_split(slice_after(rest, 1), rest.data[0], &inside, &after);
    *out = (struct word){inside, take(&reader->at, rest.size - after.size).position};
    if (closed)
        return BQ_OK;
    error_set(reader->err, BQ_SYNTAX_ERROR, "This quote is never closed.");
    error_hint(reader->err, "Add a %c where the text ends.", rest.data[0]);
    return warn_or_fail(reader->warnings, reader->err, out->position);
}

/* There must be one. A value may have signs in it, as a time or a URL has. */
static enum bq_status read_word(struct reader *reader, bool is_value, struct word *out)
{
    struct slice rest = reader->at.rest;
    if (rest.data[0] == '"' || rest.data[0] == '\'')
        return read_quoted(reader, out);
    size_t size = 0;
    for (size_t next = 0; next < rest.size && (is_value || !sign_at(slice_after(rest, next))) &&
                          !unicode_is_space(utf8_next(rest, &next));)
        size = next;
    *out = take(&reader->at, size);
    return BQ_OK;
}

static enum bq_status add_clause(struct reader *reader, const struct clause *written)
{
    struct clause *clause = ARENA_NEW(reader->arena, struct clause);
    if (!clause)
        return fail_no_memory(reader->err);
    *clause = *written;
    if (!reader->group || slice_equal_caseless(reader->joiner.text, S("or"))) {
        struct clause_group *group = ARENA_NEW(reader->arena, struct clause_group);
        if (!group)
            return fail_no_memory(reader->err);
        *(reader->group ? &reader->group->next : &reader->syntax->first) = group;
        reader->group = group;
        reader->syntax->count++;
    }
    *(reader->group->count++ ? &reader->clause->next : &reader->group->first) = clause;
    reader->clause = clause;
    reader->joiner = (struct word){0};
    return BQ_OK;
}

static enum bq_status read_comparison(struct reader *reader, struct word field,
                                      const struct sign_spelling *sign)
{
    struct clause clause = {CLAUSE_COMPARISON, field, .sign = sign->sign};
    size_t size = strlen(sign->text);
    bool spaced = run_size(slice_after(reader->at.rest, size), true) > 0;
    clause.sign_word = take(&reader->at, size);
    if (!reader->at.rest.size || (spaced && clause_ends_here(reader->at)))
        return report_mistake(reader, clause.sign_word, "has no value after it",
                              "Add one. An empty value, or one that is a keyword, needs quotes.");
    TRY(read_word(reader, true, &clause.value));
    return add_clause(reader, &clause);
}

static enum bq_status read_clause(struct reader *reader)
{
    struct word word;
    bool lacks_field = sign_at(reader->at.rest) != NULL;
    TRY(read_word(reader, lacks_field, &word));
    if (lacks_field) {
        TRY(report_mistake(reader, word, "has no field before it",
                           "Write a field first, as in pages > 100, or put the text in quotes."));
        return add_clause(reader, &(struct clause){CLAUSE_FREE_TEXT, .value = word});
    }
    const struct sign_spelling *sign = sign_at(reader->at.rest);
    if (sign)
        return read_comparison(reader, word, sign);
    if (take_phrase(&reader->at, S("is empty")))
        return add_clause(reader, &(struct clause){CLAUSE_IS_EMPTY, word});
    if (take_phrase(&reader->at, S("is not empty")))
        return add_clause(reader, &(struct clause){CLAUSE_IS_NOT_EMPTY, word});
    return add_clause(reader, &(struct clause){CLAUSE_FREE_TEXT, .value = word});
}

static enum bq_status dangles(struct reader *reader, struct word joiner)
{
    return report_mistake(reader, joiner, "needs a condition on each side",
                          "Add one, or put the word in quotes to search for it.");
}

/* Of two in a row, OR is the one that counts. */
static enum bq_status add_joiner(struct reader *reader, struct word joiner)
{
    struct word earlier = reader->joiner;
    if (!reader->group || slice_equal_caseless(earlier.text, S("or")))
        return dangles(reader, joiner);
    reader->joiner = joiner;
    return earlier.text.size ? dangles(reader, earlier) : BQ_OK;
}

static enum bq_status read_order(struct reader *reader, struct position position)
{
    static const char form[] = "End the query with ORDER BY, one field, and perhaps ASC or DESC.";
    struct lexer *at = &reader->at;
    if (!at->rest.size)
        return report_mistake(reader, (struct word){S("ORDER BY"), position},
                              "has no field after it", form);
    TRY(read_word(reader, true, &reader->syntax->order_field));
    reader->syntax->descending = !take_keyword(at, S("asc")) && take_keyword(at, S("desc"));
    if (!at->rest.size)
        return BQ_OK;
    return report_mistake(reader, take(at, run_size(at->rest, false)), "cannot follow the order",
                          form);
}

enum bq_status tableql_parse(struct slice text, struct warnings *warnings, struct arena *arena,
                             struct tableql_syntax *out, struct error *err)
{
    *out = (struct tableql_syntax){0};
    TRY(syntax_check_encoding(text, err));
    struct reader reader = {lexer_start(text), warnings, arena, err, out};
    take(&reader.at, 0);
    while (reader.at.rest.size) {
        struct lexer start = reader.at;
        if (take_phrase(&reader.at, S("order by"))) {
            TRY(read_order(&reader, start.position));
            break;
        }
        if (take_keyword(&reader.at, S("and")) || take_keyword(&reader.at, S("or")))
            TRY(add_joiner(&reader, take(&start, run_size(start.rest, false))));
        else
            TRY(read_clause(&reader));
    }
    return reader.joiner.text.size ? dangles(&reader, reader.joiner) : BQ_OK;
}
