server_sources += files(
  'admit.c',
  'answer.c',
  'api.c',
  'cors.c',
  'dispatch.c',
  'etag.c',
  'metrics.c',
  'request.c',
  'request_json.c',
  'request_log.c',
  'router.c',
  'url.c',
  'watchers.c',
  'where.c',
)

subdir('routes')
