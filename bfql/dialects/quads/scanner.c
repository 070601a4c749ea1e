/* scanner.c: white space, signs, keywords, and where in the text they are. */
#include "base/turtle_text.h"
#include "bfql/dialects/quads/parser.h"
#include "bfql/dialects/scanning.h"
#include "bfql/syntax/lexer.h"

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
    parser->rest = after_space(parser->rest);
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
    return fail_expected(parser->err, quad_position(parser), what, first_word(parser->rest), hint);
}
