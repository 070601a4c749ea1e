subdir('spelling')
subdir('readers')
subdir('core')
subdir('records')

server_sources += files(
  'commit.c',
  'import.c',
)
