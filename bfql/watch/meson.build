bfql_sources += files(
  'affected.c',
  'feed.c',
  'sketch.c',
)
