/* By recursive descent:
 *
 *   path       = '(' (skip | expression)* ')'
 *   skip       = '*' | '(' '*' max min? ')'
 *   expression = integer | string | '(' ('and' | 'or' | 'only' | 'not')? expression* ')' */
#include "bfql/dialects/paths/syntax.h"

#include "bfql/dialects/paths/scanner.h"
#include "bfql/dialects/scanning.h"
#include "bfql/syntax/syntax.h"

struct parser {
    struct lexer scanner;
    struct path_token token; /* The next one. */
    struct arena *arena;
    struct error *err;
    unsigned depth, max_depth;
    bool matches_nothing;
};

struct skip {
    uint64_t min, max;
    bool bare; /* Just a star. */
    struct position position;
};

static enum bq_status advance(struct parser *parser)
{
    return path_scan(&parser->scanner, &parser->token, parser->err);
}

static enum bq_status expected(struct parser *parser, const char *what, const char *hint)
{
    return fail_expected(parser->err, parser->token.position, what, parser->token.spelling, hint);
}

static enum bq_status open_list(struct parser *parser)
{
    if (++parser->depth <= parser->max_depth)
        return advance(parser);
    return fail_too_deep(parser->err, parser->token.position, parser->max_depth);
}

static enum bq_status close_list(struct parser *parser)
{
    parser->depth--;
    return advance(parser);
}

/* PATH_ID if the token is none. */
static enum path_kind combinator_of(const struct path_token *token)
{
    static const char *const names[PATH_KIND_COUNT] = {
        [PATH_OR] = "or", [PATH_AND] = "and", [PATH_ONLY] = "only", [PATH_NOT] = "not"};
    for (enum path_kind kind = 0; kind < PATH_KIND_COUNT; kind++)
        if (names[kind] && slice_equal_caseless(token->spelling, slice_of(names[kind])))
            return kind;
    return PATH_ID;
}

static enum bq_status read_id(struct parser *parser, struct slice *out)
{
    const struct path_token *token = &parser->token;
    *out = token->spelling;
    if (token->kind == PATH_TOKEN_STRING) {
        TRY(quoted_text(token->spelling, PATH_ESCAPABLE, parser->arena, out, parser->err));
    } else if (token->kind != PATH_TOKEN_INTEGER) {
        return expected(parser, "an id, a list or )",
                        token->kind == PATH_TOKEN_END    ? "Close each ( with a )."
                        : token->kind == PATH_TOKEN_STAR ? "A skip stands only in the path itself."
                        : combinator_of(token) != PATH_ID
                            ? "A combinator starts a list inside the path, as in ((and 1 2) *)."
                            : "Put an id in straight double quotes, unless it is an integer.");
    }
    return advance(parser);
}

static enum bq_status read_expression(struct parser *parser, bool negated,
                                      struct path_expression **out)
{
    struct path_expression *expression = *out = ARENA_NEW(parser->arena, struct path_expression);
    if (!expression)
        return fail_no_memory(parser->err);
    if (parser->token.kind != PATH_TOKEN_OPEN)
        return read_id(parser, &expression->id);

    TRY(open_list(parser));
    expression->kind = combinator_of(&parser->token);
    if (expression->kind == PATH_ID)
        expression->kind = PATH_OR;
    else
        TRY(advance(parser));
    negated |= expression->kind == PATH_NOT;
    for (out = &expression->first; parser->token.kind != PATH_TOKEN_CLOSE; out = &(*out)->next)
        TRY(read_expression(parser, negated, out));
    parser->matches_nothing |= !expression->first && !negated;
    return close_list(parser);
}

static uint64_t bounded(uint64_t count)
{
    return count < PATH_UNBOUNDED ? count : PATH_UNBOUNDED;
}

static enum bq_status read_count(struct parser *parser, uint64_t *out)
{
    struct slice digits = parser->token.spelling;
    if (parser->token.kind != PATH_TOKEN_INTEGER || digits.data[0] == '-')
        return expected(parser, "a number of nodes", "A skip is *, (* max) or (* max min).");
    *out = 0;
    for (size_t i = 0; i < digits.size; i++)
        *out = bounded(*out * 10 + (uint64_t)(digits.data[i] - '0'));
    return advance(parser);
}

static bool at_skip(const struct parser *parser)
{
    struct lexer ahead = parser->scanner;
    struct path_token token = parser->token;
    if (token.kind == PATH_TOKEN_OPEN && path_scan(&ahead, &token, parser->err) != BQ_OK)
        return false; /* The expression will fail alike. */
    return token.kind == PATH_TOKEN_STAR;
}

static enum bq_status refuse_skip(struct parser *parser, const struct skip *skip, const char *hint)
{
    error_set(parser->err, BQ_SYNTAX_ERROR, "The skip's maximum is less than its minimum.");
    error_hint(parser->err, "%s", hint);
    return error_at(parser->err, skip->position);
}

static enum bq_status read_skip(struct parser *parser, struct skip *out)
{
    *out = (struct skip){0, PATH_UNBOUNDED, parser->token.kind == PATH_TOKEN_STAR,
                         parser->token.position};
    if (out->bare)
        return advance(parser);
    TRY(open_list(parser));
    TRY(advance(parser));
    TRY(read_count(parser, &out->max));
    if (parser->token.kind == PATH_TOKEN_INTEGER)
        TRY(read_count(parser, &out->min));
    if (parser->token.kind != PATH_TOKEN_CLOSE)
        return expected(parser, ")", "A skip is *, (* max) or (* max min).");
    if (out->min > out->max)
        return refuse_skip(parser, out, "The maximum comes first: (* max min).");
    return close_list(parser);
}

/* At an end, one of a skip's nodes is the stop, and only the others are skipped. */
static enum bq_status take_end_node(struct parser *parser, struct skip *skip)
{
    if (!skip->max)
        return refuse_skip(parser, skip, "At an end of the path, a skip is at least one node.");
    skip->max = skip->bare ? 0 : skip->max - 1;
    skip->min -= skip->min > 0;
    return BQ_OK;
}

/* Starts the stop after *stop, or the first if that is NULL. */
static enum bq_status add_stop(struct parser *parser, struct path_stop **stop)
{
    struct path_stop *added = ARENA_NEW(parser->arena, struct path_stop);
    if (!added)
        return fail_no_memory(parser->err);
    if (*stop)
        (*stop)->next = added;
    *stop = added;
    return BQ_OK;
}

/* Reads one element into the stop, and says whether that completes it. */
static enum bq_status read_element(struct parser *parser, bool is_first, struct path_stop *stop,
                                   struct skip *skip, bool *complete)
{
    *skip = (struct skip){0};
    *complete = true;
    if (!at_skip(parser)) {
        struct path_expression *expression;
        TRY(read_expression(parser, false, &expression));
        stop->expression = expression;
        return BQ_OK;
    }
    TRY(read_skip(parser, skip));
    *complete = is_first || parser->token.kind == PATH_TOKEN_CLOSE;
    return *complete ? take_end_node(parser, skip) : BQ_OK;
}

static enum bq_status read_stops(struct parser *parser, struct path_stop **out)
{
    struct path_stop *stop = NULL;
    TRY(add_stop(parser, &stop));
    *out = stop;
    parser->matches_nothing = parser->token.kind == PATH_TOKEN_CLOSE;
    while (parser->token.kind != PATH_TOKEN_CLOSE) {
        struct skip skip;
        bool is_first = stop == *out, complete;
        TRY(read_element(parser, is_first, stop, &skip, &complete));
        /* A path of one element is left with a second stop that matches any node. */
        if (is_first || (complete && parser->token.kind != PATH_TOKEN_CLOSE))
            TRY(add_stop(parser, &stop));
        stop->min_skipped = bounded(stop->min_skipped + skip.min);
        stop->max_skipped = bounded(stop->max_skipped + skip.max);
    }
    return close_list(parser);
}

enum bq_status path_syntax_parse(struct slice text, unsigned max_nesting, struct arena *arena,
                                 struct path_stop **out, struct error *err)
{
    TRY(syntax_check_encoding(text, err));
    struct parser parser = {lexer_start(text), .arena = arena, .err = err,
                            .max_depth = max_nesting};
    TRY(advance(&parser));
    if (parser.token.kind != PATH_TOKEN_OPEN)
        return expected(&parser, "(", "A path is a list, such as (1 * 2) or (\"emma\" *).");
    TRY(open_list(&parser));
    TRY(read_stops(&parser, out));
    if (parser.token.kind != PATH_TOKEN_END)
        return expected(&parser, "the end", "A query is one list. A comment starts with ;.");
    if (parser.matches_nothing)
        *out = NULL;
    return BQ_OK;
}
