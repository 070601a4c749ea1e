/* syntax.h: a quad filter expression as it was written. Each test in it knows which place of the
 * quad it is about, so `;` is only an `and`, and `|` an `or`. */
#pragma once
#include "base/arena.h"
#include "base/error.h"

/* The numbers are positions in a quad: each `;` of a filter steps to the next. */
enum quad_place {
    QUAD_SUBJECT = 0,
    QUAD_PREDICATE = 1,
    QUAD_OBJECT = 2,
    QUAD_GRAPH = 3,
    QUAD_PLACES
};

/* What `{…}` chooses among, as bits. */
enum term_class {
    CLASS_NAMED = 1 << 0,
    CLASS_BLANK = 1 << 1,
    CLASS_SIMPLE = 1 << 2,
    CLASS_LANGUAGED = 1 << 3,
    CLASS_DATATYPED = 1 << 4,
};

enum quad_kind {
    QUAD_ALL,     /* Of its children, of which there may be none. */
    QUAD_ANY,     /* Of two or more children. */
    QUAD_NOT,     /* One child. */
    QUAD_IRI,     /* `name` */
    QUAD_BLANK,   /* `text` */
    QUAD_LITERAL, /* `text`, and perhaps `language` or `name` */
    QUAD_DEFAULT_GRAPH,
    QUAD_LANGUAGE,  /* `language` */
    QUAD_DATATYPE,  /* `name` */
    QUAD_CLASSES,   /* `classes` */
    QUAD_REGEX,     /* `text`, `caseless`, `concise` */
    QUAD_REFERENCE, /* `other` */
};

/* An IRI, or a prefixed name with its escapes still in. `text.data` is NULL for neither. */
struct quad_name {
    struct slice prefix; /* `data` is NULL for an IRI. */
    struct slice text;
    struct position position;
};

struct quad_syntax {
    enum quad_kind kind;
    enum quad_place place, other;
    unsigned classes;
    bool caseless, concise;
    struct position position;
    struct slice text, language;
    struct quad_name name;
    struct quad_syntax *first; /* Child. */
    struct quad_syntax *next;  /* Sibling. */
};

/* Parses any bytes. The tree lives in the arena, and points into `text`. Groups and `not` may nest
 * `max_nesting` deep; past that it fails with BQ_QUERY_TOO_COMPLEX, and else with BQ_SYNTAX_ERROR.
 */
enum bq_status quad_syntax_parse(struct slice text, unsigned max_nesting, struct arena *arena,
                                 struct quad_syntax **out, struct error *err);
