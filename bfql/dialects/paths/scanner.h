/* scanner.h: cuts a path selector, which must be UTF-8, into tokens. For this folder only. */
#pragma once
#include "bfql/syntax/lexer.h"

#define PATH_ESCAPABLE "\"\\"

enum path_token_kind {
    PATH_TOKEN_END,
    PATH_TOKEN_OPEN,
    PATH_TOKEN_CLOSE,
    PATH_TOKEN_STAR,
    PATH_TOKEN_INTEGER,
    PATH_TOKEN_STRING,
    PATH_TOKEN_WORD, /* Anything else. */
};

struct path_token {
    enum path_token_kind kind;
    struct slice spelling;
    struct position position;
};

enum bq_status path_scan(struct lexer *scanner, struct path_token *out, struct error *err);
