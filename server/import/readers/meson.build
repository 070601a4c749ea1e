server_sources += files(
  'csv_layout.c',
  'csv_reader.c',
  'item.c',
  'json_reader.c',
  'json_scanner.c',
  'signature.c',
  'source.c',
)
