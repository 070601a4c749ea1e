/* type.h: the types that a tag can have. Each is one row of one table, in type.c.
 *
 * Code that depends on a property of a type asks the row, as in type_is(type, TRAIT_NUMERIC). It
 * names a TYPE_ constant only when it is about that one type, such as the blob of a binary value.
 * CONTRIBUTING.md says how to add a type. */
#pragma once
#include "storage/model/value.h"

/* The numbers are stored. Their order means nothing. */
enum value_type {
    TYPE_STRING = 0,
    TYPE_POINTER = 1,
    TYPE_BOOLEAN = 2,
    TYPE_INTEGER = 3,
    TYPE_FLOAT = 4,
    TYPE_DATETIME = 5,
    TYPE_DURATION = 6,
    TYPE_BINARY = 7,
    TYPE_LINK = 8,
    TYPE_TERM = 9,
    TYPE_COUNT,
};

/* Which member of `struct value` a type uses. */
enum value_member { HOLDS_INTEGER, HOLDS_REAL, HOLDS_TEXT };

/* How a column stores a type's values. Integers and floats are stored as keys (value.h). */
enum layout { LAYOUT_INTEGER, LAYOUT_FLOAT, LAYOUT_TEXT };

/* How JSON spells a type's values. */
enum json_form {
    FORM_STRING,
    FORM_BOOLEAN,
    FORM_INTEGER,  /* A number. A string is accepted too. */
    FORM_QUANTITY, /* A string. A whole number is accepted too. */
    FORM_REAL,
    FORM_BLOB, /* An object with a MIME type and the bytes, or their hash. */
    FORM_TERM, /* An object, as in SPARQL's results. */
};

enum type_trait {
    TRAIT_SORTABLE = 1 << 0,   /* Results can be ordered by it. */
    TRAIT_QUANTITY = 1 << 1,   /* It lies on a scale, so it has <, >, ranges and histograms. */
    TRAIT_NUMERIC = 1 << 2,    /* It is a quantity with no unit: a plain number. */
    TRAIT_SEARCHABLE = 1 << 3, /* It has text for `matches`, `regex` and the word index. */
    TRAIT_EQUATABLE = 1 << 4,  /* `is` or `=` can name a value, where a binary has only its MIME. */
    TRAIT_MANY = 1 << 5,       /* A tag can hold a set of them. */
    TRAIT_PACKED = 1 << 6,     /* Its `text` packs several fields, and is not fit to be shown. */
    TRAIT_UNTRIMMED = 1 << 7,  /* Spaces round its spelling are part of the value. */
    TRAIT_NODE = 1 << 8,       /* In RDF, a value can be an IRI or a blank node. */
    TRAIT_LITERAL = 1 << 9,    /* In RDF, a value can be a literal. */
    TRAIT_IN_TERMS = 1 << 10,  /* A query can compare a `term` with a literal of this type. */
};

struct term;

struct type {
    const char *name;
    enum value_member member;
    enum layout layout;
    unsigned traits;

    /* Values of one family can be compared with each other. One of its types stands for it. */
    enum value_type family;

    /* The least and the greatest value, unless the type holds text. */
    struct value min, max;

    enum json_form json;
    const char *json_example;  /* For hints: a value in JSON. */
    const char *query_example; /* For hints: an operator and an operand in BFQL. */

    /* See value_parse and value_print. */
    enum bq_status (*parse)(struct slice text, struct arena *arena, struct value *out,
                            struct error *err);
    void (*print)(struct buffer *out, struct value value);

    /* See searched_text. NULL means all of the text. */
    struct slice (*searched)(struct slice text);

    /* See type_datatype. */
    const char *datatype;

    /* See term_of_value. NULL means a literal of `datatype`, spelt as `print` spells it. */
    struct term (*to_term)(struct value value, struct buffer *room);
};

/* It is declared here so that the accessors below can be inlined into loops over rows. They do not
 * check `type`, so a number that was read from disk must first be checked against TYPE_COUNT. */
extern const struct type type_table[TYPE_COUNT];

static inline const struct type *type_row(enum value_type type)
{
    return &type_table[type];
}

static inline const char *type_name(enum value_type type)
{
    return type_table[type].name;
}

/* Whether the type has all of the traits. */
static inline bool type_is(enum value_type type, unsigned traits)
{
    return (type_table[type].traits & traits) == traits;
}

static inline bool type_holds_text(enum value_type type)
{
    return type_table[type].member == HOLDS_TEXT;
}

static inline bool type_holds_real(enum value_type type)
{
    return type_table[type].member == HOLDS_REAL;
}

static inline enum layout layout_of(enum value_type type)
{
    return type_table[type].layout;
}

static inline enum json_form type_json_form(enum value_type type)
{
    return type_table[type].json;
}

static inline const char *type_json_example(enum value_type type)
{
    return type_table[type].json_example;
}

static inline bool type_is_json_object(enum value_type type)
{
    return type_table[type].json == FORM_BLOB || type_table[type].json == FORM_TERM;
}

static inline bool types_are_comparable(enum value_type a, enum value_type b)
{
    return type_table[a].family == type_table[b].family;
}

/* The part of a value's `text` that the text operators and their indexes see. */
static inline struct slice searched_text(enum value_type type, struct slice text)
{
    return type_table[type].searched ? type_table[type].searched(text) : text;
}

/* Makes equal values have equal bytes, for hashing: -0.0 becomes 0.0. */
static inline struct value value_canonical(enum value_type type, struct value value)
{
    if (type_holds_real(type) && value.real == 0)
        value.real = 0;
    return value;
}

/* The value of a numeric type as a double. An integer beyond 2^53 may be rounded. */
static inline double value_as_real(enum value_type type, struct value value)
{
    return type_holds_real(type) ? value.real : (double)value.integer;
}

bool type_from_name(struct slice name, enum value_type *out);

/* The types that have all of the traits, as a set in which a type's bit is 1 << type. */
unsigned types_with(unsigned traits);

/* The datatype IRI of the RDF literals that stand for the type's values. It is empty for strings,
 * and for types whose values are nodes or terms. */
struct slice type_datatype(enum value_type type);

/* Reads and checks the plain spelling of a value. The text may be any bytes, and the value may
 * point into it. Only a term needs the arena, and is put there. Fails with BQ_INVALID_VALUE and a
 * hint, or with BQ_TOO_LARGE. A binary value has no plain spelling, so it always fails. */
enum bq_status value_parse(enum value_type type, struct slice text, struct arena *arena,
                           struct value *out, struct error *err);

/* Appends the plain spelling. For a binary value, it appends the MIME type. */
void value_print(struct buffer *out, enum value_type type, struct value value);

/* Ascending order, in which -0.0 equals 0.0. */
int value_compare(enum value_type type, struct value a, struct value b);

/* Whether a value lies between its type's `min` and `max`. The type must not hold text. */
bool value_is_in_range(enum value_type type, struct value value);

/* The RDF term for a value of any type but binary, whose bytes are in a blob. The term points into
 * the value, or into `room`, whose contents it replaces. */
struct term term_of_value(enum value_type type, struct value value, struct buffer *room);
