/* parser.h: what grammar.y and the files behind syntax.h share. For them only. */
#pragma once
#include "bfql/syntax/lexer.h"

struct parser {
    struct slice text;
    unsigned options;
    struct arena *arena;
    struct error *err;
    enum bq_status status; /* The first failure. After it the builders do nothing, and give NULL. */
    unsigned depth;
    unsigned max_depth;
    struct syntax *result;
};

/* Lists that the grammar is still adding to. */
struct siblings {
    struct syntax *first, *last;
};

struct literals {
    struct literal *first, *last;
};

/* grammar.y: sets `result` or `status`. */
void grammar_run(struct parser *parser);

/* syntax.c: the builders that the grammar's actions call. */
void parser_enter(struct parser *parser, const struct lexeme *opening);
struct syntax *parser_leave(struct parser *parser, struct syntax *inner);
struct siblings siblings_add(struct siblings list, struct syntax *node);
struct literals literals_add(struct literals list, struct literal *literal);

struct syntax *build_chain(struct parser *parser, enum syntax_kind kind, struct siblings list);
struct syntax *build_not(struct parser *parser, const struct lexeme *keyword, struct syntax *inner);
struct syntax *build_presence(struct parser *parser, const struct lexeme *keyword,
                              struct syntax *left);
struct syntax *build_comparison(struct parser *parser, struct syntax *left,
                                const struct lexeme *sign, struct syntax *right);
struct syntax *build_links_to(struct parser *parser, struct syntax *left,
                              const struct lexeme *keyword, struct syntax *inner);
struct syntax *build_leaf(struct parser *parser, enum syntax_kind kind,
                          const struct lexeme *lexeme);
struct syntax *build_constant(struct parser *parser, struct literal *literal);
struct syntax *build_of(struct parser *parser, struct syntax *left, const struct lexeme *keyword,
                        struct syntax *right);
struct syntax *build_operator(struct parser *parser, struct syntax *left, const struct lexeme *sign,
                              struct syntax *right); /* `left` is NULL for a negation. */

/* These two also leave the level that their opening parenthesis entered. */
struct syntax *build_call(struct parser *parser, const struct lexeme *name, struct syntax *first,
                          const struct lexeme *close);
struct syntax *build_parenthesis(struct parser *parser, const struct lexeme *open,
                                 struct syntax *inner, const struct lexeme *close);

struct literal *build_literal(struct parser *parser, const struct lexeme *lexeme);
struct literal *build_list(struct parser *parser, const struct lexeme *open, struct literals list,
                           const struct lexeme *close);

/* literal.c: fills in the value of a literal from its kind and spelling. */
enum bq_status literal_read(struct literal *literal, bool is_regex, struct arena *arena,
                            struct error *err);

/* syntax_error.c: fails with BQ_SYNTAX_ERROR for the first lexeme that the grammar cannot take. */
enum bq_status explain_syntax_error(struct slice text, unsigned options, const struct lexeme *found,
                                    struct error *err);
