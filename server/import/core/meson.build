server_sources += files(
  'binary.c',
  'column_stats.c',
  'columns.c',
  'convert.c',
  'describe.c',
  'importer.c',
  'infer.c',
  'record.c',
  'type_choices.c',
)
