bfql_sources += files(
  'call.c',
  'function.c',
  'scalar_arithmetic.c',
  'scalar_cast.c',
  'scalar_number.c',
  'scalar_store.c',
  'scalar_text.c',
  'scalar_time.c',
)
