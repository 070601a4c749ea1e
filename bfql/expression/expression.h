/* expression.h: an expression or a condition with its names, rights and types checked.
 * A condition is an expression of booleans, which holds for a row if any of its values is true.
 * A tree lives as long as the view of its scope, and belongs to that view's thread. */
#pragma once
#include "bfql/expression/condition.h"
#include "bfql/expression/fold.h"
#include "bfql/function/function.h"

enum expression_kind {
    EXPRESSION_CONSTANT,  /* `value`, if `has_value` */
    EXPRESSION_TAG,       /* `tag`, which may be id_tag */
    EXPRESSION_WILDCARD,  /* `name` and `types` */
    EXPRESSION_REFERRERS, /* `tag` */
    EXPRESSION_INPUT,     /* A column of an aggregate's groups: `input` */
    EXPRESSION_OF,        /* The first operand, on the objects that the second links to */
    EXPRESSION_CONVERT,   /* An integer to a float, or a pointer or a term to a string */
    EXPRESSION_CALL,      /* `call`, on the operands */
    EXPRESSION_FOLD,      /* `fold`, over each object's values of the operand */
    EXPRESSION_COALESCE,
    EXPRESSION_IF, /* A condition, and one or two choices */

    /* These give each row one boolean. */
    EXPRESSION_FILTER, /* `condition`, which has a filter */
    EXPRESSION_HAS,
    EXPRESSION_NOT,
    EXPRESSION_AND,
    EXPRESSION_OR,
};

struct expression {
    enum expression_kind kind;
    enum value_type type;
    bool is_many;                /* It can give a row several values. */
    const struct syntax *syntax; /* For errors. */
    struct expression **operands;
    size_t operand_count;

    /* While it is compiled: it gives a wildcard's values, whose type is for its place to decide. */
    bool is_untyped;

    union {
        struct {
            bool has_value;
            struct value value;
        };
        const struct tag *tag;
        struct {
            struct slice name;
            unsigned types; /* A type's bit is 1 << type. With ANY_TYPE, each value is `true`. */
        };
        size_t input;
        struct call *call;
        struct fold fold;
        const struct condition *condition;
    };
};

enum { ANY_TYPE = (1 << TYPE_COUNT) - 1 };

/* A tag without which an object can have no value of the expression, or NULL. */
const struct tag *expression_needed_tag(const struct expression *expression);
