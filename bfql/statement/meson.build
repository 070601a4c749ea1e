bfql_sources += files(
  'patch.c',
  'rows.c',
  'select.c',
  'update.c',
  'where.c',
)
