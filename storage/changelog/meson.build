storage_sources += files(
  'changelog.c',
)
