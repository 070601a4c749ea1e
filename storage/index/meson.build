storage_sources += files(
  'directory.c',
  'equals.c',
  'history_index.c',
  'index.c',
  'presence.c',
)

subdir('text')
