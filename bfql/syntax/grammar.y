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
        parser->status = explain_syntax_error(parser->text, parser->options, &TOKEN, parser->err);
}

// The first token says what is to be parsed. grammar_run makes it up.
start ::= START_QUERY query(Q).           { parser->result = Q; }
start ::= START_EXPRESSION expression(E). { parser->result = E; }

query(A) ::= disjunction(L). { A = build_chain(parser, SYNTAX_OR, L); }

%type disjunction {struct siblings}
disjunction(A) ::= term(T).                   { A = (struct siblings){T, T}; }
disjunction(A) ::= disjunction(L) OR term(T). { A = siblings_add(L, T); }

term(A) ::= conjunction(L). { A = build_chain(parser, SYNTAX_AND, L); }

%type conjunction {struct siblings}
conjunction(A) ::= condition(C).                    { A = (struct siblings){C, C}; }
conjunction(A) ::= conjunction(L) AND condition(C). { A = siblings_add(L, C); }

condition(A) ::= group(A).
condition(A) ::= not(K) condition(C).          { A = build_not(parser, &K, parser_leave(parser, C)); }
condition(A) ::= HAS|MISSING(K) reference(R).  { A = build_presence(parser, &K, R); }
condition(A) ::= reference(R) LINKS(K) TO group(G). { A = build_links_to(parser, R, &K, G); }
condition(A) ::= expression(E) IN(K) list(L).  {
    A = build_comparison(parser, E, &K, build_constant(parser, L));
}
condition(A) ::= expression(L) COMPARISON(K) expression(R). {
    A = build_comparison(parser, L, &K, R);
}

group(A) ::= open query(Q) CLOSE. { A = parser_leave(parser, Q); }

%type open {struct lexeme}
open(K) ::= OPEN(K). { parser_enter(parser, &K); }

%type not {struct lexeme}
not(K) ::= NOT(K). { parser_enter(parser, &K); }

// Expressions, from what binds loosest to what binds tightest.
expression(A) ::= product(A).
expression(A) ::= expression(L) PLUS|MINUS(K) product(R). { A = build_operator(parser, L, &K, R); }

product(A) ::= signed(A).
product(A) ::= product(L) STAR|SLASH(K) signed(R). { A = build_operator(parser, L, &K, R); }

signed(A) ::= operand(A).
signed(A) ::= MINUS(K) signed(R). { A = build_operator(parser, NULL, &K, R); }

%token_class value LITERAL|PARAMETER.

operand(A) ::= value(V). { A = build_constant(parser, build_literal(parser, &V)); }
operand(A) ::= reference(A).
operand(A) ::= anonymous(A).
operand(A) ::= anonymous(L) OF(K) operand(R). { A = build_of(parser, L, &K, R); }

anonymous(A) ::= ID(K).                         { A = build_leaf(parser, SYNTAX_PATH, &K); }
anonymous(A) ::= open(O) expression(E) CLOSE(C). { A = build_parenthesis(parser, &O, E, &C); }

// What `has` and `links to` take.
reference(A) ::= named(A).
reference(A) ::= named(L) OF(K) operand(R). { A = build_of(parser, L, &K, R); }

named(A) ::= PATH(K).     { A = build_leaf(parser, SYNTAX_PATH, &K); }
named(A) ::= WILDCARD(K). { A = build_leaf(parser, SYNTAX_WILDCARD, &K); }
named(A) ::= NAME(K).     { A = build_leaf(parser, SYNTAX_NAME, &K); }
named(A) ::= FUNCTION(F) open CLOSE(C).              { A = build_call(parser, &F, NULL, &C); }
named(A) ::= FUNCTION(F) open arguments(L) CLOSE(C). { A = build_call(parser, &F, L.first, &C); }
named(A) ::= FUNCTION(F) open STAR(K) CLOSE(C). {
    A = build_call(parser, &F, build_leaf(parser, SYNTAX_STAR, &K), &C);
}
named(A) ::= IF(F) open query(Q) COMMA arguments(L) CLOSE(C). {
    A = build_call(parser, &F, siblings_add((struct siblings){Q, Q}, L.first).first, &C);
}

%type arguments {struct siblings}
arguments(A) ::= expression(E).                    { A = (struct siblings){E, E}; }
arguments(A) ::= arguments(L) COMMA expression(E). { A = siblings_add(L, E); }

%type list {struct literal *}
list(A) ::= PARAMETER(V).              { A = build_literal(parser, &V); }
list(A) ::= OPEN(O) CLOSE(C).          { A = build_list(parser, &O, (struct literals){0}, &C); }
list(A) ::= OPEN(O) items(L) CLOSE(C). { A = build_list(parser, &O, L, &C); }

%type items {struct literals}
items(A) ::= item(I).                { A = (struct literals){I, I}; }
items(A) ::= items(L) COMMA item(I). { A = literals_add(L, I); }

%type item {struct literal *}
item(A) ::= value(V). { A = build_literal(parser, &V); }

// What the lexer cannot place. No rule takes these.
%token WORD SIGN UNCLOSED_STRING.

%code {
void grammar_run(struct parser *parser)
{
    struct lexer lexer = lexer_start(parser->text);
    struct lexeme lexeme;
    yyParser engine;
    lexer.has_names = parser->options & PARSE_NAMES;
    BfqlInit(&engine, parser);
    Bfql(&engine, parser->options & PARSE_EXPRESSION ? LEX_START_EXPRESSION : LEX_START_QUERY,
         (struct lexeme){0});
    do {
        lexeme = lexer_next(&lexer);
        Bfql(&engine, lexeme.kind, lexeme);
    } while (lexeme.kind != LEX_END && parser->status == BQ_OK);
    BfqlFinalize(&engine);
}
}
