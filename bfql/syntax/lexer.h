/* lexer.h: cuts a BFQL query into lexemes. It allocates nothing and never fails: what it cannot
 * place gets a kind that the grammar does not take. */
#pragma once
#include "bfql/syntax/grammar.h" /* The LEX_ kinds, which Lemon numbers. */
#include "bfql/syntax/syntax.h"

#define MIME_PREFIX "mime:"

enum { LEX_END = 0 };

struct lexeme {
    int kind;
    union {
        enum comparison comparison; /* Of LEX_COMPARISON and LEX_IN. */
        enum literal_kind literal;  /* Of LEX_LITERAL and LEX_PARAMETER. */
    };
    struct position position;
    struct slice text;
};

struct lexer {
    struct slice rest; /* Valid UTF-8. */
    struct position position;
    bool has_names; /* A bare word is a LEX_NAME. */
};

static inline struct lexer lexer_start(struct slice text)
{
    return (struct lexer){text, {.line = 1, .column = 1}};
}

/* After the last lexeme it gives LEX_END, for ever. */
struct lexeme lexer_next(struct lexer *lexer);

/* Steps over so many bytes, and gives them. */
struct slice lexer_take(struct lexer *lexer, size_t size);

/* The keyword that a misspelt word is nearest to, among those that `fits`; NULL if none is near. */
const char *keyword_near(struct slice word, bool (*fits)(int kind));
