server_sources += files(
  'first_start.c',
  'logger.c',
  'loopback.c',
  'loops.c',
  'tasks.c',
)
