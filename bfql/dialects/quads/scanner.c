/* scanner.c: white space, signs, keywords, and where in the text they are. */
#include "base/turtle_text.h"
#include "base/unicode.h"
#include "bfql/dialects/quads/parser.h"
#include "bfql/lexer.h"

struct position quad_position(struct quad_parser *parser)
{
    if (parser->rest.size || parser->counted < parser->end) {
        const char *to = parser->rest.size ? parser->rest.data : parser->end;
        struct lexer counter = {{parser->counted, (size_t)(parser->end - parser->counted)},
                                parser->position};
        lexer_take(&counter, (size_t)(to - parser->counted));
        parser->counted = to;
        parser->position = counter.position;
    }
    return parser->position;
}

void quad_skip_space(struct quad_parser *parser)
{
    for (size_t size = 0; parser->rest.size && unicode_is_space(utf8_next(parser->rest, &size));
         size = 0)
        parser->rest = slice_after(parser->rest, size);
}

bool quad_take_sign(struct quad_parser *parser, char sign)
{
    quad_skip_space(parser);
    if (!parser->rest.size || parser->rest.data[0] != sign)
        return false;
    parser->rest = slice_after(parser->rest, 1);
    return true;
}

bool quad_take_keyword(struct quad_parser *parser, const char *keyword)
{
    quad_skip_space(parser);
    struct slice rest = parser->rest;
    if (!slice_equal_caseless(turtle_take_prefix(&rest), slice_of(keyword)) ||
        slice_starts_with(rest, S(":")))
        return false;
    parser->rest = rest;
    return true;
}

enum bq_status quad_expected(struct quad_parser *parser, const char *what, const char *hint)
{
    struct slice rest = parser->rest, found = turtle_take_local(&rest);
    if (!found.size && rest.size) {
        utf8_next(rest, &found.size);
        found.data = rest.data;
    }
    if (found.size)
        error_set(parser->err, BQ_SYNTAX_ERROR, "Expected %s, but found \"%.*s\".", what,
                  SHOWN(found));
    else
        error_set(parser->err, BQ_SYNTAX_ERROR, "Expected %s, but the query ends.", what);
    error_hint(parser->err, "%s", hint);
    error_at(parser->err, quad_position(parser));
    return BQ_SYNTAX_ERROR;
}
