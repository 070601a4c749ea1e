bfql_sources += files(
  'cursor.c',
  'execute.c',
  'facet.c',
  'order.c',
  'pager.c',
  'replay.c',
  'selection.c',
  'share.c',
  'topk.c',
  'topk_heap.c',
)
