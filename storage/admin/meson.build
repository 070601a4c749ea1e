storage_sources += files(
  'backup.c',
  'check.c',
  'check_blobs.c',
  'check_catalog.c',
  'check_values.c',
  'format.c',
  'offline_write.c',
  'rebuild.c',
  'restore.c',
  'store.c',
)
