bfql_sources += files(
  'cover.c',
  'filter.c',
  'scanner.c',
  'syntax.c',
  'test.c',
)
