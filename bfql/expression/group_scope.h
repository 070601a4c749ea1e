/* group_scope.h: the columns of an aggregate's groups, as the compiler comes to know them. An
 * expression on groups reads nothing else, and a column depends only on those before it. */
#pragma once
#include "bfql/expression/expression.h"

enum group_input_kind {
    INPUT_KEY,    /* `expression` is on objects. */
    INPUT_FOLD,   /* `fold`, of an `expression` on objects; or of the objects, if that is NULL. */
    INPUT_RESULT, /* `expression` is on groups. */
};

struct group_input {
    enum group_input_kind kind;
    enum value_type type;
    struct slice name;     /* Empty for a fold. */
    struct slice spelling; /* A key or a fold that is written again in just this way is reused. */
    const struct expression *expression;
    struct fold fold;
};

enum { GROUP_MAX_INPUTS = 256 };

struct group_scope {
    struct group_input inputs[GROUP_MAX_INPUTS];
    size_t count;
};

/* Adds a column, which then is the last. Fails with BQ_QUERY_TOO_COMPLEX. */
enum bq_status group_scope_add(struct group_scope *groups, struct group_input input,
                               struct error *err);

/* Each gives a column's number, or `count` if there is none. */
size_t group_scope_named(const struct group_scope *groups, struct slice name);
size_t group_scope_spelt(const struct group_scope *groups, enum group_input_kind kind,
                         struct slice spelling);

/* Fails with BQ_INVALID_REQUEST, and no position, for a name that no column has. */
enum bq_status group_scope_refuse_name(const struct group_scope *groups, struct slice name,
                                       struct error *err);
