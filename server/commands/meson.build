server_sources += files(
  'recovery.c',
  'serve.c',
  'trimmer.c',
)
