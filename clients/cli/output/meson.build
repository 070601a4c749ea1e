cli_sources += files(
  'cell.c',
  'destination.c',
  'failure.c',
  'page.c',
  'progress.c',
  'show.c',
  'table.c',
)
