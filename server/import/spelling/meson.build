server_sources += files(
  'column_name.c',
  'spelling.c',
  'spelling_date.c',
  'spelling_number.c',
)
