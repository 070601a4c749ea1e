server_sources += files(
  'csv_records.c',
  'json_records.c',
  'rdf_names.c',
  'rdf_records.c',
  'rdf_value.c',
  'schema.c',
)
