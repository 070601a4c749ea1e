/* syntax.c: runs the grammar, and builds the tree for it. */
#include "base/unicode.h"
#include "bfql/syntax/parser.h"

static void *allocate(struct parser *parser, size_t size)
{
    if (parser->status != BQ_OK)
        return NULL;
    void *memory = arena_array(parser->arena, 1, size);
    if (!memory)
        parser->status = fail_no_memory(parser->err);
    return memory;
}

static struct syntax *build(struct parser *parser, struct syntax contents)
{
    struct syntax *node = allocate(parser, sizeof *node);
    if (node)
        *node = contents;
    return node;
}

void parser_enter(struct parser *parser, const struct lexeme *opening)
{
    if (parser->depth++ < parser->max_depth || parser->status != BQ_OK)
        return;
    error_set(parser->err, BQ_QUERY_TOO_COMPLEX, "The query nests more than %u deep.",
              parser->max_depth);
    error_hint(parser->err, "Each group and each `not` is a level. A chain of `and` or `or` needs "
                            "no parentheses and may be of any length.");
    parser->status = error_at(parser->err, opening->position);
}

struct syntax *parser_leave(struct parser *parser, struct syntax *inner)
{
    parser->depth--;
    return inner;
}

struct conditions conditions_add(struct conditions list, struct syntax *condition)
{
    if (list.last && condition)
        list.last = list.last->next = condition;
    return list;
}

struct literals literals_add(struct literals list, struct literal *literal)
{
    if (list.last && literal)
        list.last = list.last->next = literal;
    return list;
}

struct syntax *build_chain(struct parser *parser, enum syntax_kind kind, struct conditions list)
{
    if (!list.first || list.first == list.last)
        return list.first;
    return build(parser, (struct syntax){
                             .kind = kind, .position = list.first->position, .first = list.first});
}

struct syntax *build_not(struct parser *parser, const struct lexeme *keyword, struct syntax *inner)
{
    return build(
        parser, (struct syntax){.kind = SYNTAX_NOT, .position = keyword->position, .first = inner});
}

struct syntax *build_presence(struct parser *parser, const struct lexeme *keyword,
                              const struct lexeme *path)
{
    enum syntax_kind kind = keyword->kind == LEX_HAS ? SYNTAX_HAS : SYNTAX_MISSING;
    return build(parser, (struct syntax){.kind = kind,
                                         .position = keyword->position,
                                         .path = path->text,
                                         .path_position = path->position});
}

struct syntax *build_comparison(struct parser *parser, const struct lexeme *subject,
                                const struct lexeme *sign, struct literal *operand)
{
    return build(parser, (struct syntax){.kind = SYNTAX_COMPARE,
                                         .position = subject->position,
                                         .path = subject->kind == LEX_ID ? S("") : subject->text,
                                         .path_position = subject->position,
                                         .comparison = sign->comparison,
                                         .operator_position = sign->position,
                                         .operand = operand});
}

struct syntax *build_links_to(struct parser *parser, const struct lexeme *path,
                              const struct lexeme *keyword, struct syntax *inner)
{
    return build(parser, (struct syntax){.kind = SYNTAX_LINKS_TO,
                                         .position = path->position,
                                         .path = path->text,
                                         .path_position = path->position,
                                         .operator_position = keyword->position,
                                         .first = inner});
}

struct literal *build_literal(struct parser *parser, const struct lexeme *lexeme,
                              enum comparison comparison)
{
    struct literal *literal = allocate(parser, sizeof *literal);
    if (!literal)
        return NULL;
    literal->kind = lexeme->literal;
    literal->position = lexeme->position;
    literal->spelling = lexeme->text;
    bool is_regex = comparison == COMPARE_REGEX || comparison == COMPARE_IREGEX;
    parser->status = literal_read(literal, is_regex, parser->arena, parser->err);
    if (parser->status == BQ_OK)
        return literal;
    error_at(parser->err, lexeme->position);
    return NULL;
}

struct literal *build_list(struct parser *parser, const struct lexeme *open, struct literals list,
                           const struct lexeme *close)
{
    struct literal *literal = allocate(parser, sizeof *literal);
    if (literal)
        *literal = (struct literal){
            .kind = LITERAL_LIST,
            .position = open->position,
            .spelling = {open->text.data, (size_t)(close->text.data + 1 - open->text.data)},
            .first = list.first};
    return literal;
}

enum bq_status syntax_check_encoding(struct slice text, struct error *err)
{
    size_t valid = utf8_valid_size(text);
    if (valid == text.size)
        return BQ_OK;
    struct lexer lexer = lexer_start(text);
    lexer_take(&lexer, valid);
    error_set(err, BQ_SYNTAX_ERROR, "The query is not valid UTF-8.");
    error_hint(err, "Encode it as UTF-8, also before percent-encoding it for a URL.");
    return error_at(err, lexer.position);
}

enum bq_status syntax_parse(struct slice text, unsigned max_nesting, struct arena *arena,
                            struct syntax **out, struct error *err)
{
    TRY(syntax_check_encoding(text, err));
    struct parser parser = {.text = text, .arena = arena, .err = err, .max_depth = max_nesting};
    grammar_run(&parser);
    if (parser.status == BQ_OK)
        *out = parser.result;
    return parser.status;
}
