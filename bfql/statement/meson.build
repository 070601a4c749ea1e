bfql_sources += files(
  'aggregate.c',
  'aggregate_plan.c',
  'computed.c',
  'expansion.c',
  'names.c',
  'patch.c',
  'rows.c',
  'select.c',
  'shape.c',
  'update.c',
  'where.c',
)
