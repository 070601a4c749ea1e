storage_sources += files(
  'change.c',
  'object_set.c',
  'store.c',
  'view.c',
)
