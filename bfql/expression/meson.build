bfql_sources += files(
  'call.c',
  'function.c',
  'range.c',
  'regex.c',
  'scalar_arithmetic.c',
)
