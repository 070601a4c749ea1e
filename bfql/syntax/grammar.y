// grammar.y: BFQL, for Lemon. All that the actions build lives in the parser's arena, so nothing
// needs a destructor. Lists recurse on the left, so a long one takes no room on the stack.

%include {
#include <stdlib.h>

#include "bfql/syntax/parser.h"

#define YYNOERRORRECOVERY
#define Bfql_ENGINEALWAYSONSTACK

// For Lemon's own code.
#pragma GCC diagnostic ignored "-Wmissing-prototypes"
#pragma GCC diagnostic ignored "-Wtype-limits"
#pragma GCC diagnostic ignored "-Wunused-parameter"
#pragma GCC diagnostic ignored "-Wunused-variable"
}

%name Bfql
%token_prefix LEX_
%token_type {struct lexeme}
%default_type {struct syntax *}
%extra_context {struct parser *parser}

// The stack grows as needed; parser_enter is what limits it.
%stack_size 0
%stack_overflow { parser->status = fail_no_memory(parser->err); }

%syntax_error {
    if (parser->status == BQ_OK)
        parser->status = explain_syntax_error(parser->text, &TOKEN, parser->err);
}

query ::= expression(E). { parser->result = E; }

expression(A) ::= disjunction(L). { A = build_chain(parser, SYNTAX_OR, L); }

%type disjunction {struct conditions}
disjunction(A) ::= term(T).                   { A = (struct conditions){T, T}; }
disjunction(A) ::= disjunction(L) OR term(T). { A = conditions_add(L, T); }

term(A) ::= conjunction(L). { A = build_chain(parser, SYNTAX_AND, L); }

%type conjunction {struct conditions}
conjunction(A) ::= condition(C).                    { A = (struct conditions){C, C}; }
conjunction(A) ::= conjunction(L) AND condition(C). { A = conditions_add(L, C); }

%token_class value LITERAL|PARAMETER.

condition(A) ::= group(A).
condition(A) ::= not(K) condition(C).       { A = build_not(parser, &K, parser_leave(parser, C)); }
condition(A) ::= HAS|MISSING(K) PATH(P).    { A = build_presence(parser, &K, &P); }
condition(A) ::= PATH(P) LINKS(K) TO group(G). { A = build_links_to(parser, &P, &K, G); }
condition(A) ::= subject(S) IN(K) list(L).  { A = build_comparison(parser, &S, &K, L); }
condition(A) ::= subject(S) COMPARISON(K) value(V). {
    A = build_comparison(parser, &S, &K, build_literal(parser, &V, K.comparison));
}

group(A) ::= open expression(E) CLOSE. { A = parser_leave(parser, E); }
open ::= OPEN(K). { parser_enter(parser, &K); }

%type subject {struct lexeme}
subject(S) ::= PATH(S).
subject(S) ::= ID(S).

%type not {struct lexeme}
not(K) ::= NOT(K). { parser_enter(parser, &K); }

%type list {struct literal *}
list(A) ::= PARAMETER(V).              { A = build_literal(parser, &V, COMPARE_IN); }
list(A) ::= OPEN(O) CLOSE(C).          { A = build_list(parser, &O, (struct literals){0}, &C); }
list(A) ::= OPEN(O) items(L) CLOSE(C). { A = build_list(parser, &O, L, &C); }

%type items {struct literals}
items(A) ::= item(I).                { A = (struct literals){I, I}; }
items(A) ::= items(L) COMMA item(I). { A = literals_add(L, I); }

%type item {struct literal *}
item(A) ::= value(V). { A = build_literal(parser, &V, COMPARE_IN); }

// What the lexer cannot place. No rule takes these.
%token WORD SIGN UNCLOSED_STRING.

%code {
void grammar_run(struct parser *parser)
{
    struct lexer lexer = lexer_start(parser->text);
    struct lexeme lexeme;
    yyParser engine;
    BfqlInit(&engine, parser);
    do {
        lexeme = lexer_next(&lexer);
        Bfql(&engine, lexeme.kind, lexeme);
    } while (lexeme.kind != LEX_END && parser->status == BQ_OK);
    BfqlFinalize(&engine);
}
}
