bfql_sources += files(
  'scanning.c',
)

subdir('tableql')
subdir('paths')
subdir('quads')
subdir('versa')
