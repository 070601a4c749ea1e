bfql_sources += files(
  'feed.c',
  'sketch.c',
)
