cli_sources += files(
  'cell.c',
  'columns.c',
  'destination.c',
  'failure.c',
  'page.c',
  'progress.c',
  'show.c',
  'table.c',
)
