/* syntax.h: a path selector as it was written, before any id in it is looked up. */
#pragma once
#include "base/arena.h"
#include "base/error.h"

enum path_kind { PATH_ID, PATH_OR, PATH_AND, PATH_ONLY, PATH_NOT, PATH_KIND_COUNT };

struct path_expression {
    enum path_kind kind;
    struct slice id;
    struct path_expression *first; /* Argument. */
    struct path_expression *next;  /* Sibling. */
};

/* Greater counts are cut down to this one, which no walk can tell from them. */
#define PATH_UNBOUNDED (UINT64_C(1) << 40)

/* A node expression, and how many nodes lie between it and the one before. */
struct path_stop {
    const struct path_expression *expression; /* NULL, at an end, for any node. */
    uint64_t min_skipped, max_skipped;
    struct path_stop *next;
};

/* Parses any bytes into two or more stops, or into NULL if an empty list leaves nothing to match.
 * They live in the arena, and point into `text`. Lists may nest `max_nesting` deep; past that it
 * fails with BQ_QUERY_TOO_COMPLEX. Other failures are BQ_SYNTAX_ERROR. */
enum bq_status path_syntax_parse(struct slice text, unsigned max_nesting, struct arena *arena,
                                 struct path_stop **out, struct error *err);
