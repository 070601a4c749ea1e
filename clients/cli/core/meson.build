cli_sources += files(
  'cli.c',
  'command.c',
  'terminal.c',
)
