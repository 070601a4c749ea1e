storage_sources += files(
  'data_directory.c',
  'file.c',
  'reopen.c',
  'txn.c',
)
