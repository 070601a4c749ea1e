server_sources += files(
  'address.c',
  'connection.c',
  'intake.c',
  'loop_connections.c',
  'parser.c',
  'reply.c',
  'server.c',
  'timeouts.c',
)
