/* syntax.h: a Versa query as a tree, with its prefixes, variables and functions looked up.
 *
 *   expression = primary { ("-" | "|-") primary "->" primary | "<-" primary "-" primary }
 *   primary    = "(" expression ")" | "[" list "]" | "@" primary | "." | "*" | "$" name
 *              | string | number | "true" | "false" | name "(" list ")" | qname [ "(" list ")" ] */
#pragma once
#include "bfql/dialects/versa/machine.h"

enum versa_syntax_kind {
    VERSA_CONSTANT, /* `value`; `variable` if it is one; `first` if it is q(…). */
    VERSA_CONTEXT,
    VERSA_GROUP,   /* One child. */
    VERSA_ITEMS,   /* Any children. */
    VERSA_ADDRESS, /* `@`, and one child. */
    VERSA_CALL,    /* `function`, and the arguments. */
    VERSA_CHAIN,   /* The start, and then one or more of these three: */
    VERSA_OBJECTS, /* Each has two children: the predicates and the filter. */
    VERSA_HOLDERS,
    VERSA_BACKWARD,
};

struct versa_syntax {
    enum versa_syntax_kind kind;
    bool uses_context;
    bool implied;      /* A context that stands for an argument that was left out. */
    bool ignores_case; /* A call that ended with versa:ignore-case, which is not among its children.
                        */
    bool verbatim;     /* A string with no escapes, so that places in it are places in the query. */
    struct position position;
    struct versa_value value;
    struct versa_variable *variable;
    const struct versa_function *function;
    size_t count; /* Of children. */
    struct versa_syntax *first, *next;
};

/* Parses valid UTF-8 that starts at `position`; unless `verbatim`, all of it counts as being there.
 * The tree lives in the view's arena, and points into the text. */
enum bq_status versa_parse(struct versa *versa, struct slice text, struct position position,
                           bool verbatim, struct versa_syntax **out);
