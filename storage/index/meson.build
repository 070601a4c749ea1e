storage_sources += files(
  'checker.c',
  'directory.c',
  'equals.c',
  'history_index.c',
  'index.c',
  'indexes.c',
  'presence.c',
  'words.c',
)

subdir('text')
