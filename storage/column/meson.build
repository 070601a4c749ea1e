storage_sources += files(
  'blob_store.c',
  'block.c',
  'chunks.c',
  'column.c',
  'values.c',
)
