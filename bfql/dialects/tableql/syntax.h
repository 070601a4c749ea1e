/* syntax.h: a TableQL query as it was written. The language has no brackets, so the text is already
 * in disjunctive normal form, and this is never more than a node for each word. */
#pragma once
#include "bfql/dialects/tableql/warnings.h"

enum clause_kind { CLAUSE_COMPARISON, CLAUSE_FREE_TEXT, CLAUSE_IS_EMPTY, CLAUSE_IS_NOT_EMPTY };

enum sign {
    SIGN_COLON,
    SIGN_EQUAL,
    SIGN_NOT_EQUAL,
    SIGN_LESS,
    SIGN_LESS_OR_EQUAL,
    SIGN_GREATER,
    SIGN_GREATER_OR_EQUAL,
    SIGN_REGEX,
};

/* A piece of the query, without its quotes. */
struct word {
    struct slice text;
    struct position position;
};

struct clause {
    enum clause_kind kind;
    struct word field; /* For all but free text. */
    struct word value; /* For comparisons and free text. */
    struct word sign_word;
    enum sign sign;
    struct clause *next;
};

/* One or more clauses that must all hold. */
struct clause_group {
    struct clause *first;
    size_t count;
    struct clause_group *next;
};

struct tableql_syntax {
    struct clause_group *first; /* Any of them may hold. Without one, every row matches. */
    size_t count;
    struct word order_field; /* Without `data` if there is no ORDER BY. */
    bool descending;
};

/* Parses any bytes. The result lives in the arena, and points into `text`. What is unfinished is a
 * BQ_SYNTAX_ERROR, or with `warnings` is left out; only text that is not UTF-8 fails either way. */
enum bq_status tableql_parse(struct slice text, struct warnings *warnings, struct arena *arena,
                             struct tableql_syntax *out, struct error *err);
