grammar = custom_target('grammar', input: 'grammar.y', output: ['grammar.c', 'grammar.h'],
  command: [find_program('lemon'), '-q', '-d@OUTDIR@', '@INPUT@'])

bfql_deps = [
  storage_dep,
  dependency('libpcre2-8'),
]

bfql_lib = static_library('bfql',
  grammar,
  'best.c',
  'condition.c',
  'cursor.c',
  'dialects/quads/cover.c',
  'dialects/quads/filter.c',
  'dialects/quads/scanner.c',
  'dialects/quads/syntax.c',
  'dialects/quads/test.c',
  'execute.c',
  'facet.c',
  'graph/graph.c',
  'graph/hops.c',
  'graph/nodes.c',
  'graph/prefixes.c',
  'graph/statements.c',
  'graph/subjects.c',
  'lexer.c',
  'literal.c',
  'order.c',
  'pager.c',
  'plan.c',
  'query.c',
  'range.c',
  'ranking.c',
  'regex.c',
  'selection.c',
  'share.c',
  'syntax.c',
  'syntax_error.c',
  'term_condition.c',
  include_directories: top, implicit_include_directories: false, dependencies: bfql_deps)

bfql_dep = declare_dependency(link_with: bfql_lib, dependencies: bfql_deps)
