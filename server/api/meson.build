openapi_json = custom_target('openapi', input: 'openapi.yaml', output: 'openapi_json.inc',
  command: [python, files('openapi_to_c.py'), '@INPUT@', meson.project_version(), '@OUTPUT@'])
server_sources += openapi_json

server_sources += files(
  'admit.c',
  'answer.c',
  'api.c',
  'cors.c',
  'dispatch.c',
  'etag.c',
  'request.c',
  'request_counts.c',
  'request_json.c',
  'request_log.c',
  'router.c',
  'streams.c',
  'url.c',
)

subdir('routes')
