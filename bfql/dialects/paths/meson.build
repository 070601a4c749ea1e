bfql_sources += files(
  'leg.c',
  'pattern.c',
  'scanner.c',
  'selector.c',
  'syntax.c',
)
