storage_sources += files(
  'term.c',
  'term_xsd.c',
  'type.c',
  'value.c',
  'zone.c',
)
