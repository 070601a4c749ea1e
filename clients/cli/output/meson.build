cli_sources += files(
  'cell.c',
  'destination.c',
  'page.c',
  'progress.c',
  'show.c',
  'table.c',
)
