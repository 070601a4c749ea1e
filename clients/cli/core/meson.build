cli_sources += files(
  'cli.c',
  'command.c',
  'json.c',
  'terminal.c',
  'usage.c',
)
