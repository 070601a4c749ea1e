storage_sources += files(
  'blob.c',
  'change.c',
  'effects.c',
  'expire.c',
  'ids.c',
  'load.c',
  'replica.c',
  'row_writer.c',
  'tag_drop.c',
  'undo.c',
  'writer.c',
)
