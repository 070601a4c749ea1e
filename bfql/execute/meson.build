bfql_sources += files(
  'cursor.c',
  'execute.c',
  'facet.c',
  'order.c',
  'pager.c',
  'replay.c',
  'run.c',
  'selection.c',
  'topk.c',
  'topk_heap.c',
)
