bfql_sources += files(
  'graph.c',
  'hops.c',
  'nodes.c',
  'prefixes.c',
  'statements.c',
  'subjects.c',
)
