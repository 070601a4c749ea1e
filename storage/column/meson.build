storage_sources += files(
  'blob_store.c',
  'block.c',
  'block_check.c',
  'block_encode.c',
  'chunks.c',
  'column.c',
  'column_write.c',
  'values.c',
)
