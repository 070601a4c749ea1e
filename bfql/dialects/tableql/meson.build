bfql_sources += files(
  'cell_text.c',
  'clause.c',
  'fields.c',
  'query.c',
  'scalar.c',
  'syntax.c',
  'warnings.c',
)
