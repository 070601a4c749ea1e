bfql_sources += files(
  'plan.c',
  'query.c',
)
