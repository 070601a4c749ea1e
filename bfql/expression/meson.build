bfql_sources += files(
  'range.c',
  'regex.c',
)
