/* test.c: reads the tests that an expression is made of: terms, classes, regexes and references. */
#include "base/ascii.h"
#include "base/turtle_text.h"
#include "bfql/dialects/quads/parser.h"
#include "storage/model/term.h"

enum {
    CLASS_NODES = CLASS_NAMED | CLASS_BLANK,
    CLASS_LITERALS = CLASS_SIMPLE | CLASS_LANGUAGED | CLASS_DATATYPED,
};

static bool take_text(struct slice *rest, const char *text)
{
    bool there = slice_starts_with(*rest, slice_of(text));
    if (there)
        *rest = slice_after(*rest, strlen(text));
    return there;
}

static struct slice take_word(struct slice *rest, const char *other_signs)
{
    struct slice word = slice_head(*rest, 0);
    while (word.size < rest->size && ascii_is_alnum_or(rest->data[word.size], other_signs))
        word.size++;
    *rest = slice_after(*rest, word.size);
    return word;
}

/* Gives a failure of turtle_text.h its position. */
static enum bq_status placed(struct quad_parser *parser, enum bq_status status)
{
    return status == BQ_OK ? BQ_OK : error_at(parser->err, quad_position(parser));
}

static enum bq_status read_name(struct quad_parser *parser, const char *what, struct quad_name *out)
{
    out->position = quad_position(parser);
    if (slice_starts_with(parser->rest, S("<")))
        return placed(parser,
                      turtle_take_iri(&parser->rest, parser->arena, &out->text, parser->err));
    struct slice rest = parser->rest, word = turtle_take_prefix(&rest);
    if (take_char(&rest, ':')) {
        out->prefix = word;
        out->text = turtle_take_local(&rest);
    } else if (slice_equal(word, S("a"))) {
        out->text = S(RDF_IRI "type");
    } else {
        return quad_expected(parser, what,
                             "Write an object as :moby-dick, a tag as library:title, an IRI as "
                             "<https://example.org/a>, and a literal as \"42\"^xsd:integer.");
    }
    parser->rest = rest;
    return BQ_OK;
}

/* Reads a language or a datatype, if one comes next. */
static enum bq_status read_suffix(struct quad_parser *parser, struct quad_syntax *node)
{
    if (quad_take_sign(parser, '@')) {
        node->language = take_word(&parser->rest, "-");
        return node->language.size
                   ? BQ_OK
                   : quad_expected(parser, "a language tag", "Write it as in @fr or @en-GB.");
    }
    if (!quad_take_sign(parser, '^'))
        return BQ_OK;
    take_char(&parser->rest, '^');
    quad_skip_space(parser);
    return read_name(parser, "a datatype", &node->name);
}

/* Each class has many spellings: blank, blanks, blank-node, blank_nodes, blanknode. */
static unsigned class_named(struct slice word)
{
    static const struct {
        const char *stem, *endings;
        unsigned classes;
    } stems[] = {
        {"named", "", CLASS_NAMED},     {"blank", "s", CLASS_BLANK},
        {"simple", "s", CLASS_SIMPLE},  {"language", "sd", CLASS_LANGUAGED},
        {"lang", "s", CLASS_LANGUAGED}, {"datatype", "sd", CLASS_DATATYPED},
    };
    unsigned classes = CLASS_NODES | CLASS_LITERALS;
    for (size_t i = 0; i < COUNT_OF(stems); i++) {
        if (!take_text(&word, stems[i].stem))
            continue;
        if (word.size && strchr(stems[i].endings, word.data[0]))
            word = slice_after(word, 1);
        classes = stems[i].classes;
        if (!word.size)
            return classes;
        break;
    }
    (void)(take_text(&word, "-") || take_text(&word, "_"));
    classes &= take_text(&word, "node")      ? CLASS_NODES
               : take_text(&word, "literal") ? CLASS_LITERALS
                                             : 0;
    take_text(&word, "s");
    return word.size ? 0 : classes;
}

static enum bq_status read_classes(struct quad_parser *parser, struct quad_syntax *node)
{
    const char *hint = "Choose among node, named-node, blank-node, literal, simple-literal, "
                       "languaged-literal and datatyped-literal, as in {named-node, literal}.";
    do {
        quad_skip_space(parser);
        struct slice rest = parser->rest;
        unsigned classes = class_named(take_word(&rest, "-_"));
        if (!classes)
            return quad_expected(parser, "a class of terms", hint);
        node->classes |= classes;
        parser->rest = rest;
    } while (quad_take_sign(parser, ','));
    return quad_take_sign(parser, '}') ? BQ_OK : quad_expected(parser, "a comma or }", hint);
}

/* As in JavaScript, a slash after a backslash or within […] does not end it. */
static enum bq_status read_regex(struct quad_parser *parser, struct quad_syntax *node)
{
    struct slice rest = parser->rest;
    size_t end = 0;
    for (bool in_class = false; end < rest.size && (in_class || rest.data[end] != '/'); end++) {
        if (rest.data[end] == '\\')
            end++;
        else if (rest.data[end] == '[' || rest.data[end] == ']')
            in_class = rest.data[end] == '[';
    }
    if (end >= rest.size) {
        error_set(parser->err, BQ_SYNTAX_ERROR, "This regex is not closed.");
        error_hint(parser->err, "End it with /, and each [ in it with ].");
        return error_at(parser->err, node->position);
    }
    node->text = slice_head(rest, end);
    for (parser->rest = slice_after(rest, end + 1);;) {
        if (take_text(&parser->rest, "i"))
            node->caseless = true;
        else if (take_text(&parser->rest, "c"))
            node->concise = true;
        else if (parser->rest.size && ascii_is_letter(parser->rest.data[0]))
            return quad_expected(parser, "the flag i or c", "Write a slash in a regex as \\/.");
        else
            return BQ_OK;
    }
}

static enum bq_status read_reference(struct quad_parser *parser, struct quad_syntax *node)
{
    static const char *const names[QUAD_PLACES] = {[QUAD_SUBJECT] = "subject",
                                                   [QUAD_PREDICATE] = "predicate",
                                                   [QUAD_OBJECT] = "object",
                                                   [QUAD_GRAPH] = "graph"};
    struct slice rest = slice_after(parser->rest, 1), word = take_word(&rest, "_");
    for (node->other = 0; node->other < QUAD_PLACES; node->other++) {
        struct slice name = slice_of(names[node->other]);
        if (slice_equal(word, name) || slice_equal(word, slice_head(name, 1))) {
            parser->rest = rest;
            return BQ_OK;
        }
    }
    error_set(parser->err, BQ_SYNTAX_ERROR, "There is no reference $%.*s.", SHOWN(word));
    error_hint(parser->err, "Write $subject, $predicate, $object or $graph, or its first letter.");
    return error_at(parser->err, node->position);
}

enum bq_status quad_read_test(struct quad_parser *parser, struct quad_syntax *node)
{
    struct slice *rest = &parser->rest;
    if (take_text(rest, "_:")) {
        node->kind = QUAD_BLANK;
        node->text = turtle_take_label(rest);
        return node->text.size ? BQ_OK : quad_expected(parser, "a label", "Write it as in _:b1.");
    }
    switch (rest->size ? rest->data[0] : '\0') {
    case '"':
    case '\'':
        node->kind = QUAD_LITERAL;
        TRY(placed(parser, turtle_take_string(rest, parser->arena, &node->text, parser->err)));
        return read_suffix(parser, node);
    case '@':
    case '^':
        node->kind = rest->data[0] == '@' ? QUAD_LANGUAGE : QUAD_DATATYPE;
        return read_suffix(parser, node);
    case '$':
        node->kind = QUAD_REFERENCE;
        return read_reference(parser, node);
    default:
        break;
    }
    node->kind = take_char(rest, '*')   ? QUAD_DEFAULT_GRAPH
                 : take_char(rest, '{') ? QUAD_CLASSES
                 : take_char(rest, '/') ? QUAD_REGEX
                                        : QUAD_IRI;
    return node->kind == QUAD_CLASSES ? read_classes(parser, node)
           : node->kind == QUAD_REGEX ? read_regex(parser, node)
           : node->kind == QUAD_IRI   ? read_name(parser, "a term", &node->name)
                                      : BQ_OK;
}
