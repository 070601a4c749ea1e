bfql_sources += files(
  'cursor.c',
  'cursor_text.c',
  'execute.c',
  'facet.c',
  'order.c',
  'pager.c',
  'run.c',
  'selection.c',
  'topk.c',
  'topk_heap.c',
)
