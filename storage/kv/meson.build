storage_sources += files(
  'data_directory.c',
  'database.c',
  'file.c',
  'txn.c',
)
