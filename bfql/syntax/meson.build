grammar = custom_target('grammar', input: 'grammar.y', output: ['grammar.c', 'grammar.h'],
  command: [find_program('lemon'), '-q', '-d@OUTDIR@', '@INPUT@'])

bfql_sources += grammar
bfql_sources += files(
  'lexer.c',
  'literal.c',
  'parameters.c',
  'syntax.c',
  'syntax_error.c',
)
