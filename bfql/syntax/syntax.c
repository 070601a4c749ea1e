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

/* Each later stage recurses over the tree, so a long chain of operators must be refused too. */
enum { MAX_TREE_DEPTH = 3100 };

static unsigned deeper(unsigned depth, const struct syntax *node)
{
    return node && node->depth >= depth ? node->depth + 1 : depth;
}

static struct syntax *build(struct parser *parser, struct syntax contents)
{
    struct syntax *node = allocate(parser, sizeof *node);
    if (!node)
        return NULL;
    *node = contents;
    node->depth = deeper(deeper(0, node->left), node->right);
    for (const struct syntax *child = node->first; child; child = child->next)
        node->depth = deeper(node->depth, child);
    if (node->depth <= MAX_TREE_DEPTH)
        return node;
    error_set(parser->err, BQ_QUERY_TOO_COMPLEX, "The expression chains more than %d operators.",
              MAX_TREE_DEPTH);
    error_hint(parser->err, "Group them with parentheses.");
    parser->status = error_at(parser->err, node->position);
    return NULL;
}

/* The text from the start of one part to the end of a later one. */
static struct slice span(struct slice first, struct slice last)
{
    return (struct slice){first.data, (size_t)(last.data + last.size - first.data)};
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

struct siblings siblings_add(struct siblings list, struct syntax *node)
{
    if (list.last && node)
        list.last = list.last->next = node;
    return list;
}

struct literals literals_add(struct literals list, struct literal *literal)
{
    if (list.last && literal)
        list.last = list.last->next = literal;
    return list;
}

struct syntax *build_chain(struct parser *parser, enum syntax_kind kind, struct siblings list)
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

static struct syntax *build_condition(struct parser *parser, struct syntax *left,
                                      struct syntax contents)
{
    if (parser->status != BQ_OK)
        return NULL;
    contents.left = left;
    contents.path = left->path;
    contents.path_position = left->path_position;
    if (!contents.position.line)
        contents.position = left->position;
    return build(parser, contents);
}

struct syntax *build_presence(struct parser *parser, const struct lexeme *keyword,
                              struct syntax *left)
{
    enum syntax_kind kind = keyword->kind == LEX_HAS ? SYNTAX_HAS : SYNTAX_MISSING;
    return build_condition(parser, left, (struct syntax){kind, keyword->position});
}

struct syntax *build_comparison(struct parser *parser, struct syntax *left,
                                const struct lexeme *sign, struct syntax *right)
{
    if (parser->status != BQ_OK)
        return NULL;
    struct literal *operand = right->kind == SYNTAX_LITERAL ? right->operand : NULL;
    bool is_regex = sign->comparison == COMPARE_REGEX || sign->comparison == COMPARE_IREGEX;
    if (is_regex && operand && operand->kind == LITERAL_STRING) /* Its escapes are its own. */
        parser->status = literal_read(operand, true, parser->arena, parser->err);
    return build_condition(parser, left,
                           (struct syntax){.kind = SYNTAX_COMPARE,
                                           .right = right,
                                           .comparison = sign->comparison,
                                           .operator_position = sign->position,
                                           .operand = operand});
}

struct syntax *build_links_to(struct parser *parser, struct syntax *left,
                              const struct lexeme *keyword, struct syntax *inner)
{
    return build_condition(parser, left,
                           (struct syntax){.kind = SYNTAX_LINKS_TO,
                                           .operator_position = keyword->position,
                                           .first = inner});
}

struct syntax *build_leaf(struct parser *parser, enum syntax_kind kind, const struct lexeme *lexeme)
{
    struct slice path = lexeme->kind == LEX_ID ? S("") : lexeme->text;
    return build(parser, (struct syntax){kind, lexeme->position, lexeme->text,
                                         .path = slice_after(path, kind == SYNTAX_WILDCARD ? 2 : 0),
                                         .path_position = lexeme->position});
}

struct syntax *build_constant(struct parser *parser, struct literal *literal)
{
    if (parser->status != BQ_OK)
        return NULL;
    return build(parser, (struct syntax){SYNTAX_LITERAL, literal->position, literal->spelling,
                                         .operand = literal});
}

struct syntax *build_of(struct parser *parser, struct syntax *left, const struct lexeme *keyword,
                        struct syntax *right)
{
    if (parser->status != BQ_OK)
        return NULL;
    return build(parser, (struct syntax){SYNTAX_OF, left->position,
                                         span(left->spelling, right->spelling), .left = left,
                                         .right = right, .operator_position = keyword->position});
}

struct syntax *build_operator(struct parser *parser, struct syntax *left, const struct lexeme *sign,
                              struct syntax *right)
{
    if (parser->status != BQ_OK)
        return NULL;
    if (left)
        left->next = right;
    return build(parser, (struct syntax){SYNTAX_CALL, left ? left->position : sign->position,
                                         span(left ? left->spelling : sign->text, right->spelling),
                                         .operator_position = sign->position, .path = sign->text,
                                         .first = left ? left : right});
}

struct syntax *build_call(struct parser *parser, const struct lexeme *name, struct syntax *first,
                          const struct lexeme *close)
{
    return build(parser, (struct syntax){SYNTAX_CALL, name->position, span(name->text, close->text),
                                         .operator_position = name->position, .path = name->text,
                                         .first = parser_leave(parser, first)});
}

struct syntax *build_parenthesis(struct parser *parser, const struct lexeme *open,
                                 struct syntax *inner, const struct lexeme *close)
{
    if (parser->status != BQ_OK)
        return NULL;
    inner->spelling = span(open->text, close->text);
    return parser_leave(parser, inner);
}

struct literal *build_literal(struct parser *parser, const struct lexeme *lexeme)
{
    struct literal *literal = allocate(parser, sizeof *literal);
    if (!literal)
        return NULL;
    literal->kind = lexeme->literal;
    literal->position = lexeme->position;
    literal->spelling = lexeme->text;
    parser->status = literal_read(literal, false, parser->arena, parser->err);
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
        *literal = (struct literal){.kind = LITERAL_LIST,
                                    .position = open->position,
                                    .spelling = span(open->text, close->text),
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

enum bq_status syntax_parse_as(unsigned options, struct slice text, unsigned max_nesting,
                               struct arena *arena, struct syntax **out, struct error *err)
{
    TRY(syntax_check_encoding(text, err));
    struct parser parser = {
        .text = text, .options = options, .arena = arena, .err = err, .max_depth = max_nesting};
    grammar_run(&parser);
    if (parser.status == BQ_OK)
        *out = parser.result;
    return parser.status;
}

enum bq_status syntax_parse(struct slice text, unsigned max_nesting, struct arena *arena,
                            struct syntax **out, struct error *err)
{
    return syntax_parse_as(0, text, max_nesting, arena, out, err);
}
