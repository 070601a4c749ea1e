/* syntax_error.c: words for a query that the grammar refused. It reads the query again, up to the
 * fault, to see what was expected there. Nothing here decides whether a query is valid. */
#include <inttypes.h>

#include "base/ascii.h"
#include "base/datetime.h"
#include "base/unicode.h"
#include "bfql/syntax/parser.h"

enum want {
    WANT_CONDITION,
    WANT_PATH,
    WANT_OPERATOR,
    WANT_VALUE,
    WANT_LIST,
    WANT_ITEM,
    WANT_COMMA,
    WANT_TO,
    WANT_GROUP,
    WANT_CONNECTIVE,
    WANT_ARGUMENT_END,
    WANT_CLOSE,          /* After an expression in parentheses. */
    WANT_EXPRESSION_END, /* Of a text that is an expression. */
    WANT_ANYTHING,       /* Only in the table of mistakes. */
};

/* The query around its fault. */
struct scene {
    struct slice text;
    bool has_names;
    enum want want;
    enum want after_value; /* What follows once the expression at hand is whole. */
    bool is_if_condition;  /* The innermost parenthesis is that of `if`, before its first comma. */
    unsigned open_parentheses;
    struct lexeme subject; /* Of the latest comparison. */
    struct lexeme previous, found, next;
};

static bool starts_condition(int kind)
{
    return kind == LEX_HAS || kind == LEX_MISSING || kind == LEX_NOT || kind == LEX_ID;
}

static bool is_operator(int kind)
{
    return kind == LEX_COMPARISON || kind == LEX_IN || kind == LEX_LINKS;
}

static bool is_literal(int kind)
{
    return kind == LEX_LITERAL;
}

static bool is_connective(int kind)
{
    return kind == LEX_AND || kind == LEX_OR;
}

static const struct {
    const char *expected;
    const char *hint;
    bool (*keywords)(int kind);
} wants[] = {
    [WANT_CONDITION] = {"a condition",
                        "A condition looks like has library/title or library/pages < 100.",
                        starts_condition},
    [WANT_PATH] = {"a tag", "Write a tag as namespace/name, such as library/title."},
    [WANT_OPERATOR] = {"an operator",
                       "The operators are is, iis, matches, imatches, regex, iregex, =, !=, <, <=, "
                       ">, >=, in and links to. To test for the tag alone, put `has` before it.",
                       is_operator},
    [WANT_VALUE] = {"a value",
                    "Values look like \"text\", 12, 1.5, true, 2020-09-24, 12d, mime:image/png or "
                    "$name.",
                    is_literal},
    [WANT_LIST] = {"a list", "Write in (1, 2, 3), or in $name for a list in params."},
    [WANT_ITEM] = {"a value", "Write a list as (1, 2, 3) or (\"a\", \"b\").", is_literal},
    [WANT_COMMA] = {"`,` or `)`", "Put commas between the values of a list: (1, 2, 3)."},
    [WANT_TO] = {"`to`", "Write links to (QUERY)."},
    [WANT_GROUP] = {"a query in parentheses",
                    "Write links to (QUERY), or is \"ID\" for a link to one object."},
    [WANT_CONNECTIVE] = {NULL, "Join conditions with `and` or `or`.", is_connective},
    [WANT_ARGUMENT_END] = {"`,` or `)`", "Put commas between a function's arguments. To choose by "
                                         "a condition, write if(CONDITION, a, b)."},
    [WANT_CLOSE] = {"`)`", "Join values with +, -, * or /."},
    [WANT_EXPRESSION_END] = {"+, -, *, / or nothing more",
                             "This takes a value, not a condition. To choose by a condition, "
                             "write if(CONDITION, a, b)."},
};

/* Habits from other languages. `spellings` are separated by spaces. */
static const struct {
    enum want want;
    const char *spellings;
    const char *hint;
} mistakes[] = {
    {WANT_ANYTHING, "' ` ‘ ’ “ ” „ ‚ « »", "Put text in straight double quotes: \"like this\"."},
    {WANT_ANYTHING, "&& &", "Write `and`."},
    {WANT_ANYTHING, "|| |", "Write `or`."},
    {WANT_ANYTHING, "[ ] { }", "Lists and groups take round parentheses."},
    {WANT_ANYTHING, "$", "Write a parameter as $name, and give its value in params."},
    {WANT_ANYTHING, "\\",
     "Outside a string there is nothing to escape: check the shell's quoting."},
    {WANT_CONDITION, "!", "Write `not`."},
    {WANT_CONDITION, "*", "To match every object, write id matches \"\"."},
    {WANT_CONDITION, "select where", "Give the condition alone; the tags to show go in `select`."},
    {WANT_CONDITION, "exists", "Write `has`."},
    {WANT_PATH, "id", "Every object has an id. To find one, write id is \"moby-dick\"."},
    {WANT_OPERATOR, "== ===", "Write = for numbers, datetimes and durations, and `is` for others."},
    {WANT_OPERATOR, "<> !== ≠", "Write !=."},
    {WANT_OPERATOR, "=> ≥", "Write >=."},
    {WANT_OPERATOR, "=< ≤", "Write <=."},
    {WANT_OPERATOR, "~ =~ ~=", "Write `regex` for a pattern, or `matches` for a piece of text."},
    {WANT_OPERATOR, "like ilike contains includes",
     "Write `matches`, or `imatches` to ignore case. They take no wildcards; `regex` does."},
    {WANT_OPERATOR, "between", "Write two comparisons: library/pages >= 1 and library/pages <= 9."},
    {WANT_OPERATOR, "links", "Only a tag links to objects. For an id, write id is \"moby-dick\"."},
    {WANT_VALUE, "null none nil missing",
     "There is no null. Write `missing` before the tag to find objects without it."},
    {WANT_VALUE, "in", "To compare with several values, write in (1, 2, 3) after the tag."},
    {WANT_CLOSE, ",", "To compare with several values, write in (1, 2, 3) after the tag."},
    {WANT_VALUE, "*", "Only count takes a star alone. For everybody's tags, write */name."},
    {WANT_ANYTHING, "%", "There is no %: write a - floor(a / b) * b."},
    {WANT_ANYTHING, "^", "Write pow(a, b)."},
    {WANT_EXPRESSION_END, "as", "Give the name as the key, as in {\"stars\": \"avg(*/rating)\"}."},
    {WANT_CONNECTIVE, ")", "It has no ( to close: remove it."},
    {WANT_CONNECTIVE, ";", "A query needs no ; at its end."},
    {WANT_CONNECTIVE, "order limit offset",
     "Give order_by, limit and after as fields of the request."},
    {WANT_CONNECTIVE, "except not", "Write `and not`."},
};

/* What an open parenthesis has interrupted. */
struct outer_state {
    unsigned char after_value;
    bool is_if_condition;
    bool is_group; /* Of conditions, unless it turns out to hold a bare expression. */
};

enum { MAX_OPEN_PARENTHESES = 1002 }; /* Past the deepest nesting that a server allows. */

static void open_parenthesis(struct scene *scene, struct outer_state *outer)
{
    int before = scene->previous.kind;
    bool is_call = before == LEX_FUNCTION || before == LEX_IF;
    *outer = (struct outer_state){(unsigned char)scene->after_value, scene->is_if_condition,
                                  !is_call &&
                                      (scene->want == WANT_CONDITION || scene->want == WANT_GROUP)};
    scene->is_if_condition = before == LEX_IF;
    if (scene->want == WANT_LIST) {
        outer->after_value = WANT_CONNECTIVE;
        scene->want = WANT_ITEM;
        scene->after_value = WANT_COMMA;
    } else if (outer->is_group || before == LEX_IF) {
        scene->want = WANT_CONDITION;
        scene->after_value = WANT_OPERATOR;
    } else {
        scene->want = WANT_VALUE;
        scene->after_value = is_call ? WANT_ARGUMENT_END : WANT_CLOSE;
    }
}

static void close_parenthesis(struct scene *scene, struct outer_state outer)
{
    bool ends_condition = outer.is_group && scene->want == WANT_CONNECTIVE;
    scene->want = scene->after_value = ends_condition ? WANT_CONNECTIVE : outer.after_value;
    scene->is_if_condition = outer.is_if_condition;
}

static void expect(struct scene *scene, enum want want, enum want after_value)
{
    scene->want = want;
    scene->after_value = after_value;
}

/* For any lexeme but a parenthesis. */
static void step_over(struct scene *scene, int kind)
{
    if (kind == LEX_HAS || kind == LEX_MISSING)
        expect(scene, WANT_PATH, WANT_CONNECTIVE);
    else if (kind == LEX_COMPARISON)
        expect(scene, WANT_VALUE, WANT_CONNECTIVE);
    else if (kind == LEX_IN)
        expect(scene, WANT_LIST, WANT_CONNECTIVE);
    else if (kind == LEX_LINKS || kind == LEX_TO)
        scene->want = kind == LEX_LINKS ? WANT_TO : WANT_GROUP;
    else if (is_connective(kind) || kind == LEX_NOT)
        expect(scene, WANT_CONDITION, WANT_OPERATOR);
    else if (kind == LEX_COMMA && scene->want == WANT_COMMA)
        scene->want = WANT_ITEM;
    else if (kind == LEX_COMMA)
        expect(scene, WANT_VALUE, WANT_ARGUMENT_END);
    else if (kind == LEX_PLUS || kind == LEX_MINUS || kind == LEX_SLASH || kind == LEX_OF ||
             (kind == LEX_STAR && scene->previous.kind != LEX_OPEN))
        scene->want = WANT_VALUE;
    else if (kind != LEX_FUNCTION && kind != LEX_IF)
        scene->want = scene->after_value;
    scene->is_if_condition &= kind != LEX_COMMA;
}

static struct scene read_up_to(struct slice text, unsigned options, const struct lexeme *found)
{
    struct scene scene = {.text = text, .has_names = options & PARSE_NAMES, .found = *found};
    struct outer_state outers[MAX_OPEN_PARENTHESES] = {0};
    struct lexer lexer = lexer_start(text);
    lexer.has_names = scene.has_names;
    if (options & PARSE_EXPRESSION)
        expect(&scene, WANT_VALUE, WANT_EXPRESSION_END);
    else
        expect(&scene, WANT_CONDITION, WANT_OPERATOR);
    for (struct lexeme lexeme; (lexeme = lexer_next(&lexer)).text.data != found->text.data;) {
        if (lexeme.kind == LEX_OPEN)
            open_parenthesis(&scene, &outers[scene.open_parentheses++ % MAX_OPEN_PARENTHESES]);
        else if (lexeme.kind == LEX_CLOSE)
            close_parenthesis(&scene, outers[--scene.open_parentheses % MAX_OPEN_PARENTHESES]);
        else
            step_over(&scene, lexeme.kind);
        if (scene.want == WANT_OPERATOR)
            scene.subject = lexeme;
        scene.previous = lexeme;
    }
    scene.next = lexer_next(&lexer);
    /* Where it does not fit, a word before a parenthesis is more likely a misspelt keyword. */
    if (scene.found.kind == LEX_FUNCTION || scene.found.kind == LEX_IF ||
        scene.found.kind == LEX_NAME)
        scene.found.kind = LEX_WORD;
    return scene;
}

/* Each of these gives a hint, and true, if it knows what went wrong. */

static bool hint_unclosed_parenthesis(const struct scene *scene, struct error *err)
{
    if (scene->found.kind != LEX_END || !scene->open_parentheses ||
        (scene->want != WANT_CONNECTIVE && scene->want != WANT_COMMA &&
         scene->want != WANT_ARGUMENT_END && scene->want != WANT_CLOSE))
        return false;
    struct lexer lexer = lexer_start(scene->text);
    struct position innermost = {0};
    unsigned depth = 0;
    for (struct lexeme lexeme; (lexeme = lexer_next(&lexer)).kind != LEX_END;) {
        if (lexeme.kind == LEX_OPEN && ++depth == scene->open_parentheses)
            innermost = lexeme.position;
        depth -= lexeme.kind == LEX_CLOSE;
    }
    error_hint(err, "Add a ) to close the parenthesis at line %" PRIu64 ", column %" PRIu64 ".",
               innermost.line, innermost.column);
    return true;
}

static bool is_among(struct slice word, const char *spellings)
{
    for (struct slice rest = slice_of(spellings), spelling; rest.size;) {
        slice_split(rest, ' ', &spelling, &rest);
        if (slice_equal_caseless(word, spelling))
            return true;
    }
    return false;
}

static bool hint_known_mistake(const struct scene *scene, struct error *err)
{
    for (size_t i = 0; i < COUNT_OF(mistakes); i++) {
        if ((mistakes[i].want == scene->want || mistakes[i].want == WANT_ANYTHING) &&
            is_among(scene->found.text, mistakes[i].spellings)) {
            error_hint(err, "%s", mistakes[i].hint);
            return true;
        }
    }
    return false;
}

/* `is not "x"`, `not in (…)` */
static bool hint_misplaced_not(const struct scene *scene, struct error *err)
{
    if (scene->found.kind != LEX_NOT || (scene->want != WANT_OPERATOR && scene->want != WANT_VALUE))
        return false;
    struct slice subject = scene->subject.text;
    const struct lexeme *sign = scene->want == WANT_VALUE ? &scene->previous : &scene->next;
    if (slice_equal_caseless(scene->next.text, S("null")))
        error_hint(err, "There is no null. Write has %.*s.", SHOWN(subject));
    else
        error_hint(err, "Put `not` before the whole condition: … and not %.*s %.*s ….",
                   SHOWN(subject), SHOWN(is_operator(sign->kind) ? sign->text : S("is")));
    return true;
}

/* A value that a space, or a quote, has cut in two. */
static bool hint_split_value(const struct scene *scene, struct error *err)
{
    struct slice before = scene->previous.text, after = scene->found.text;
    if (scene->previous.kind != LEX_LITERAL || !after.size)
        return false;
    enum literal_kind kind = scene->previous.literal;
    bool is_clock = after.size >= 5 && ascii_is_digit(after.data[0]) && after.data[2] == ':';
    bool has_time = before.size > S("2020-09-24").size;
    if ((kind == LITERAL_DATETIME && is_clock && has_time) ||
        (kind == LITERAL_MIME && is_among(after, "xml json zip")))
        error_hint(err,
                   "A + is missing: %.*s+%.*s. In a URL a + stands for a space, so write it "
                   "as %%2B.",
                   SHOWN(before), SHOWN(after));
    else if (kind == LITERAL_DATETIME && is_clock)
        error_hint(err, "Join the date and the time with a T: %.*sT%.*s.", SHOWN(before),
                   SHOWN(after));
    else if (kind == LITERAL_STRING && before.data + before.size == after.data &&
             scene->found.kind != LEX_SIGN && scene->found.kind != LEX_CLOSE)
        error_hint(err, "Inside a string, write a quote as \\\".");
    else
        return false;
    return true;
}

/* `1,000,000`, `1 000`, `1,5` */
static bool hint_separated_digits(const struct scene *scene, struct error *err)
{
    const struct lexeme *more = scene->found.kind == LEX_COMMA ? &scene->next : &scene->found;
    if (scene->want != WANT_CONNECTIVE || scene->previous.kind != LEX_LITERAL ||
        (scene->previous.literal != LITERAL_INTEGER && scene->previous.literal != LITERAL_FLOAT) ||
        more->kind != LEX_LITERAL || !ascii_is_digit(more->text.data[0]))
        return false;
    error_hint(err, "A number has no commas or spaces: write 1000000 or 1.5. For several, write "
                    "in (1, 2, 3).");
    return true;
}

/* The last sign inside a word that could be meant as arithmetic, or 0. A path has one slash. */
static size_t inner_sign(struct slice word)
{
    const char *slash = memchr(word.data, '/', word.size);
    for (size_t at = word.size; at-- > 1;)
        if (word.data[at] == '+' || (word.data[at] == '/' && word.data + at != slash &&
                                     (at + 1 == word.size || ascii_is_digit(word.data[at + 1]))))
            return slash || ascii_is_digit(word.data[0]) ? at : 0;
    return 0;
}

/* `a/b+1`, `a/b +1`, `(a/b)/2` */
static bool hint_tight_sign(const struct scene *scene, struct error *err)
{
    struct slice word = scene->found.text;
    int kind = scene->found.kind;
    if ((kind != LEX_WORD && kind != LEX_LITERAL) || word.size < 2)
        return false;
    size_t at = kind == LEX_WORD ? inner_sign(word) : 0;
    if (!at && (scene->want != scene->after_value || !strchr("+-/", word.data[0])))
        return false;
    error_hint(err, "A sign needs a space on each side, as in %.*s %c %.*s.",
               SHOWN(at ? slice_head(word, at) : scene->previous.text), word.data[at],
               SHOWN(slice_after(word, at + 1)));
    return true;
}

static bool hint_misspelt_keyword(const struct scene *scene, struct error *err)
{
    if (scene->found.kind != LEX_WORD || !wants[scene->want].keywords)
        return false;
    if (scene->want == WANT_CONDITION && is_operator(scene->next.kind))
        return false; /* It stands where a tag would. */
    const char *keyword = keyword_near(scene->found.text, wants[scene->want].keywords);
    if (keyword)
        error_hint(err, "Did you mean `%s`?", keyword);
    return keyword != NULL;
}

static bool hint_bad_path(const struct scene *scene, struct error *err)
{
    struct slice word = scene->found.text, namespace_name, name;
    if (scene->found.kind != LEX_WORD ||
        (scene->want != WANT_CONDITION && scene->want != WANT_PATH))
        return false;
    if (slice_split(word, '/', &namespace_name, &name) ||
        slice_split(word, '.', &namespace_name, &name) ||
        slice_split(word, ':', &namespace_name, &name))
        error_hint(err, "A tag is namespace/name, with one slash and no spaces. Names have only "
                        "letters, digits, _ and -.");
    else
        error_hint(err, "A tag needs its namespace: write NAMESPACE/%.*s.", SHOWN(word));
    return true;
}

static bool hint_bad_value(const struct scene *scene, struct error *err)
{
    struct slice word = scene->found.text, rest = word, type, subtype;
    if ((scene->found.kind != LEX_WORD && scene->found.kind != LEX_PATH) ||
        (scene->want != WANT_VALUE && scene->want != WANT_ITEM))
        return false;
    take_sign(&rest);
    bool has_count = take_digits(&rest).size > 0;
    take_char(&rest, '.');
    take_digits(&rest);
    struct error refusal;
    int64_t seconds;
    if (has_count && rest.size && is_among(slice_head(rest, 1), "w d h m s y") &&
        duration_parse(word, &seconds, &refusal) != BQ_OK)
        error_hint(err, "%s", refusal.hint);
    else if (slice_split(word, '/', &type, &subtype) &&
             is_among(type, "application audio font image text video"))
        error_hint(err, "A MIME type starts with mime:, as in mime:%.*s.", SHOWN(word));
    else if (has_count)
        error_hint(err, "Numbers look like 12 or 1.5, and dates like 2020-09-24. Text goes in "
                        "double quotes.");
    else
        error_hint(err, "Text goes in double quotes: \"%.*s\".", SHOWN(word));
    return true;
}

/* In order of preference. */
static bool (*const hinters[])(const struct scene *, struct error *) = {
    hint_unclosed_parenthesis, hint_misplaced_not,    hint_known_mistake,
    hint_split_value,          hint_separated_digits, hint_tight_sign,
    hint_misspelt_keyword,     hint_bad_path,         hint_bad_value,
};

static void describe(const struct scene *scene, struct error *err)
{
    const char *expected = wants[scene->want].expected;
    if (scene->want == WANT_CONNECTIVE)
        expected = scene->open_parentheses ? "`and`, `or` or `)`" : "`and`, `or` or nothing more";
    if (scene->want == WANT_CONNECTIVE && scene->is_if_condition)
        expected = "`and`, `or` or `,`";
    struct slice found = scene->found.text;
    size_t at = 0;
    int32_t point = found.size ? utf8_next(found, &at) : 0;
    if (!found.size && !scene->previous.text.size)
        error_set(err, BQ_SYNTAX_ERROR, "The query is empty.");
    else if (!found.size)
        error_set(err, BQ_SYNTAX_ERROR, "Expected %s after `%.*s`, but the query ends.", expected,
                  SHOWN(scene->previous.text));
    else if (scene->found.kind == LEX_SIGN && (point > '~' || point < ' '))
        error_set(err, BQ_SYNTAX_ERROR, "Expected %s, but found the character U+%04X%s%.*s.",
                  expected, (unsigned)point, unicode_is_control(point) ? "" : ", ",
                  SHOWN(unicode_is_control(point) ? S("") : found));
    else
        error_set(err, BQ_SYNTAX_ERROR, "Expected %s, but found `%.*s`.", expected, SHOWN(found));
}

enum bq_status explain_syntax_error(struct slice text, unsigned options, const struct lexeme *found,
                                    struct error *err)
{
    if (found->kind == LEX_UNCLOSED_STRING) {
        error_set(err, BQ_SYNTAX_ERROR, "The string that starts here is never closed.");
        error_hint(err, "End it with a straight \". Inside it, \\\" is a quote, so write a "
                        "backslash at its end as \\\\.");
        return error_at(err, found->position);
    }
    struct scene scene = read_up_to(text, options, found);
    describe(&scene, err);
    size_t tried = 0;
    while (tried < COUNT_OF(hinters) && !hinters[tried](&scene, err))
        tried++;
    if (tried == COUNT_OF(hinters))
        error_hint(err, "%s", wants[scene.want].hint);
    return error_at(err, found->position);
}
