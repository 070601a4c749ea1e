storage_sources += files(
  'view.c',
)
