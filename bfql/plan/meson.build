bfql_sources += files(
  'condition.c',
  'plan.c',
  'query.c',
  'term_condition.c',
)
