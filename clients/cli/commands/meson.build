cli_sources += files(
  'bulk.c',
  'changes.c',
  'objects.c',
  'offline.c',
  'patch.c',
  'query.c',
  'query_text.c',
  'resources.c',
  'transfer.c',
  'watch.c',
)
