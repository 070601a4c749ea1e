storage_sources += files(
  'history.c',
  'object_history.c',
  'past.c',
)
