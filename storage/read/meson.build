storage_sources += files(
  'blob.c',
  'filter.c',
  'filter_contains.c',
  'filter_equals.c',
  'filter_numbers.c',
  'filter_targets.c',
  'links.c',
  'object.c',
  'scan.c',
  'sort_key.c',
  'value_counts.c',
  'view.c',
)
