/* By recursive descent, since what a test means depends on the semicolons before it:
 *
 *   union    = sequence ('|' sequence)*
 *   sequence = either? (';' either?)*
 *   either   = both ((',' | 'or') both)*
 *   both     = unary (('and' | 'but') unary)*
 *   unary    = ('!' | 'not') unary | '(' union ')' | test
 *
 * Each rule starts at a place, and moves *last on to the furthest place that it has used. */
#include "bfql/syntax/syntax.h"
#include "bfql/dialects/quads/parser.h"
#include "bfql/dialects/scanning.h"

typedef enum bq_status rule(struct quad_parser *parser, enum quad_place place,
                            enum quad_place *last, struct quad_syntax **out);

static rule read_union;

static enum bq_status new_node(struct quad_parser *parser, enum quad_kind kind,
                               struct quad_syntax *first, struct quad_syntax **out)
{
    *out = ARENA_NEW(parser->arena, struct quad_syntax);
    if (!*out)
        return fail_no_memory(parser->err);
    **out = (struct quad_syntax){kind, .first = first};
    return BQ_OK;
}

static enum bq_status read_unary(struct quad_parser *parser, enum quad_place place,
                                 enum quad_place *last, struct quad_syntax **out)
{
    quad_skip_space(parser);
    struct position position = quad_position(parser);
    bool negated = quad_take_sign(parser, '!') || quad_take_keyword(parser, "not");
    if (!negated && !quad_take_sign(parser, '(')) {
        TRY(new_node(parser, QUAD_IRI, NULL, out));
        (*out)->place = place;
        (*out)->position = position;
        return quad_read_test(parser, *out);
    }
    if (++parser->depth > parser->max_depth)
        return fail_too_deep(parser->err, position, parser->max_depth);
    TRY((negated ? read_unary : read_union)(parser, place, last, out));
    parser->depth--;
    if (negated)
        return new_node(parser, QUAD_NOT, *out, out);
    return quad_take_sign(parser, ')')
               ? BQ_OK
               : quad_expected(parser, "an operator or )", "Close each ( with a ).");
}

/* One or more items, as a flat chain. */
static enum bq_status read_chain(struct quad_parser *parser, enum quad_kind kind, rule *read_item,
                                 bool (*take_separator)(struct quad_parser *),
                                 enum quad_place place, enum quad_place *last,
                                 struct quad_syntax **out)
{
    TRY(read_item(parser, place, last, out));
    for (struct quad_syntax *item = *out; take_separator(parser); item = item->next)
        TRY(read_item(parser, place, last, &item->next));
    return (*out)->next ? new_node(parser, kind, *out, out) : BQ_OK;
}

static bool take_and(struct quad_parser *parser)
{
    return quad_take_keyword(parser, "and") || quad_take_keyword(parser, "but");
}

static bool take_or(struct quad_parser *parser)
{
    return quad_take_sign(parser, ',') || quad_take_keyword(parser, "or");
}

static bool take_bar(struct quad_parser *parser)
{
    return quad_take_sign(parser, '|');
}

static enum bq_status read_both(struct quad_parser *parser, enum quad_place place,
                                enum quad_place *last, struct quad_syntax **out)
{
    return read_chain(parser, QUAD_ALL, read_unary, take_and, place, last, out);
}

static bool place_is_empty(struct quad_parser *parser)
{
    quad_skip_space(parser);
    struct slice rest = parser->rest;
    return !rest.size || rest.data[0] == ';' || rest.data[0] == '|' || rest.data[0] == ')';
}

static enum bq_status read_sequence(struct quad_parser *parser, enum quad_place place,
                                    enum quad_place *last, struct quad_syntax **out)
{
    struct quad_syntax *first = NULL, **tail = &first;
    for (;; place++) {
        if (!place_is_empty(parser)) {
            TRY(read_chain(parser, QUAD_ANY, read_both, take_or, place, &place, tail));
            tail = &(*tail)->next;
        }
        quad_skip_space(parser);
        if (place == QUAD_GRAPH && slice_starts_with(parser->rest, S(";")))
            return quad_expected(parser, "no more places after the graph",
                                 "A quad has four: subject; predicate; object; graph.");
        if (!quad_take_sign(parser, ';'))
            break;
    }
    *last = place > *last ? place : *last;
    *out = first;
    return first && !first->next ? BQ_OK : new_node(parser, QUAD_ALL, first, out);
}

static enum bq_status read_union(struct quad_parser *parser, enum quad_place place,
                                 enum quad_place *last, struct quad_syntax **out)
{
    return read_chain(parser, QUAD_ANY, read_sequence, take_bar, place, last, out);
}

enum bq_status quad_syntax_parse(struct slice text, unsigned max_nesting, struct arena *arena,
                                 struct quad_syntax **out, struct error *err)
{
    TRY(syntax_check_encoding(text, err));
    text = slice_after(text, 0);
    struct quad_parser parser = {text,
                                 text.data + text.size,
                                 arena,
                                 err,
                                 .max_depth = max_nesting,
                                 .counted = text.data,
                                 .position = {1, 1}};
    enum quad_place last = QUAD_SUBJECT;
    TRY(read_union(&parser, QUAD_SUBJECT, &last, out));
    quad_skip_space(&parser);
    return !parser.rest.size
               ? BQ_OK
               : quad_expected(&parser, "an operator or the end",
                               "Put ; between places, and \"and\" or \"or\" between tests of one "
                               "place. In a name, put a backslash before a sign such as / or (.");
}
