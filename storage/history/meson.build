storage_sources += files(
  'change_search.c',
  'history.c',
  'object_history.c',
  'old_rows.c',
  'past.c',
  'past_cache.c',
  'past_columns.c',
  'revision_time.c',
  'schema_history.c',
)
