/* parser.h: what the two halves of the parser share. For this folder only. */
#pragma once
#include "bfql/dialects/quads/syntax.h"

struct quad_parser {
    struct slice rest;
    const char *end; /* Of the text. */
    struct arena *arena;
    struct error *err;
    unsigned depth, max_depth;
    const char *counted; /* The place that `position` is of. */
    struct position position;
};

/* scanner.c */

/* Of the start of `rest`, which has not gone back since the last call. */
struct position quad_position(struct quad_parser *parser);
void quad_skip_space(struct quad_parser *parser);

/* These skip white space first. A word that starts a prefixed name is no keyword. */
bool quad_take_sign(struct quad_parser *parser, char sign);
bool quad_take_keyword(struct quad_parser *parser, const char *keyword);

/* Fails with BQ_SYNTAX_ERROR, at what comes next. */
enum bq_status quad_expected(struct quad_parser *parser, const char *what, const char *hint);

/* test.c: reads one test, which is any primary but a group, into a node that has its place. */
enum bq_status quad_read_test(struct quad_parser *parser, struct quad_syntax *node);
