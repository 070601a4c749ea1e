storage_sources += files(
  'history.c',
  'object_history.c',
  'past.c',
  'past_columns.c',
  'revision_time.c',
)
