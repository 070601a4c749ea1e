/* syntax.h: a BFQL query as it was written, before any name in it is looked up. */
#pragma once
#include "base/arena.h"
#include "base/error.h"
#include "storage/model/type.h"

enum literal_kind {
    LITERAL_STRING,    /* `text`, with its escapes undone. */
    LITERAL_INTEGER,   /* `integer` */
    LITERAL_FLOAT,     /* `real`; also a whole number that is too big for int64. */
    LITERAL_BOOLEAN,   /* `integer` */
    LITERAL_DATETIME,  /* `integer` */
    LITERAL_DURATION,  /* `integer` */
    LITERAL_MIME,      /* `text`, after `mime:`; the subtype may be a star. */
    LITERAL_PARAMETER, /* `text`, after `$`. */
    LITERAL_LIST,      /* `first` */
    LITERAL_KIND_COUNT,
};

struct literal {
    enum literal_kind kind;
    struct position position;
    struct slice spelling; /* As written. */
    struct slice text;
    int64_t integer;
    double real;
    int excess; /* For a whole number too big for int64: the sign of its exact value less `real`. */
    struct literal *first;
    struct literal *next; /* In a list. */
};

enum comparison {
    COMPARE_IS,
    COMPARE_IIS,
    COMPARE_MATCHES,
    COMPARE_IMATCHES,
    COMPARE_REGEX,
    COMPARE_IREGEX,
    COMPARE_EQUAL,
    COMPARE_NOT_EQUAL,
    COMPARE_LESS,
    COMPARE_LESS_OR_EQUAL,
    COMPARE_GREATER,
    COMPARE_GREATER_OR_EQUAL,
    COMPARE_IN, /* The operand is a list or a parameter. */
    COMPARISON_COUNT,
};

enum syntax_kind {
    /* Conditions. */
    SYNTAX_AND,      /* Two or more children: a chain is flat. */
    SYNTAX_OR,       /* Likewise. */
    SYNTAX_NOT,      /* One child. */
    SYNTAX_HAS,      /* `left` */
    SYNTAX_MISSING,  /* `left` */
    SYNTAX_COMPARE,  /* `left`, `comparison` and `right` */
    SYNTAX_LINKS_TO, /* `left`, and one child. */

    /* Expressions. */
    SYNTAX_LITERAL,  /* `operand`, which may be a parameter; after `in`, also a list. */
    SYNTAX_PATH,     /* `path`, which is empty for `id`. */
    SYNTAX_WILDCARD, /* `path` is the name after the star and its slash. */
    SYNTAX_NAME,     /* `path` is a name that the request gives to a result. */
    SYNTAX_OF,       /* `left` of `right` */
    SYNTAX_CALL, /* `path` is a function's name or an operator's sign. Arguments are children. */
    SYNTAX_STAR, /* The argument of count(*). */
};

struct syntax {
    enum syntax_kind kind;
    struct position position; /* Of its first token. */
    struct slice spelling;    /* Of an expression, as written. */
    unsigned depth;           /* Of the tree below it. */

    struct syntax *left, *right;
    enum comparison comparison;
    struct position operator_position; /* Of a comparison, a sign, `of` or `links`. */

    /* A condition repeats these from its `left` and `right`, where those are a path and a literal.
     */
    struct slice path;
    struct position path_position;
    struct literal *operand;

    struct syntax *first; /* Child. */
    struct syntax *next;  /* Sibling. */
};

/* Parses any bytes. The tree lives in the arena, and points into `text`. Groups, `not` and
 * `links to` may nest `max_nesting` deep; past that it fails with BQ_QUERY_TOO_COMPLEX. Other
 * failures are BQ_SYNTAX_ERROR, or BQ_INVALID_VALUE for a literal such as an impossible date. */
enum bq_status syntax_parse(struct slice text, unsigned max_nesting, struct arena *arena,
                            struct syntax **out, struct error *err);

enum parse_option {
    PARSE_EXPRESSION = 1 << 0, /* The text is an expression, not a condition. */
    PARSE_NAMES = 1 << 1,      /* A bare word is a SYNTAX_NAME. */
};

/* Like syntax_parse, with some options. */
enum bq_status syntax_parse_as(unsigned options, struct slice text, unsigned max_nesting,
                               struct arena *arena, struct syntax **out, struct error *err);

/* Whether any bytes can be the name of a result: a word that starts with a letter, and is no
 * keyword. */
bool syntax_is_name(struct slice text);

/* Fails with BQ_SYNTAX_ERROR, and its position, unless a query of any language is UTF-8. */
enum bq_status syntax_check_encoding(struct slice text, struct error *err);

/* The keyword or sign. */
const char *comparison_spelling(enum comparison comparison);

/* For messages: "a number", "a list" and so on. */
const char *literal_kind_name(enum literal_kind kind);

/* The type of the value that a literal of this kind spells; a MIME type stands for a binary value.
 * False for a parameter or a list. */
bool literal_type(enum literal_kind kind, enum value_type *out);

/* Makes the literal a MIME type, written with or without `mime:`. False if the text is not one. */
bool literal_as_mime(struct literal *literal, struct slice text);
