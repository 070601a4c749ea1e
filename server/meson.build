llhttp_dep = dependency('libllhttp', required: false)
if not llhttp_dep.found()
  # Debian 12 ships llhttp only as C sources, in node-llhttp.
  llhttp_sources = '/usr/share/llhttp'
  llhttp_headers = include_directories('/usr/share/include/llhttp', is_system: true)
  llhttp_lib = static_library('llhttp',
    llhttp_sources / 'api.c',
    llhttp_sources / 'http.c',
    llhttp_sources / 'llhttp.c',
    c_args: ['-DLLHTTP_STRICT_MODE=1', '-w'],
    include_directories: llhttp_headers, implicit_include_directories: false)
  llhttp_dep = declare_dependency(link_with: llhttp_lib, include_directories: llhttp_headers,
    compile_args: '-DLLHTTP_STRICT_MODE=1')
endif

server_deps = [
  bfql_dep,
  llhttp_dep,
  dependency('inih'),
  dependency('jansson'),
  dependency('libsodium'),
  dependency('libuv'),
  dependency('libxxhash'),
]

server_lib = static_library('server',
  'api/admit.c',
  'api/answer.c',
  'api/api.c',
  'api/bulk.c',
  'api/cors.c',
  'api/dispatch.c',
  'api/download.c',
  'api/edits.c',
  'api/etag.c',
  'api/fields.c',
  'api/health.c',
  'api/metrics.c',
  'api/namespaces.c',
  'api/objects.c',
  'api/problem.c',
  'api/request.c',
  'api/request_json.c',
  'api/request_log.c',
  'api/resource.c',
  'api/router.c',
  'api/routes.c',
  'api/schema_json.c',
  'api/select.c',
  'api/select_json.c',
  'api/select_stream.c',
  'api/tags.c',
  'api/tokens.c',
  'api/url.c',
  'api/users.c',
  'api/value_input.c',
  'api/values.c',
  'api/where.c',
  'choices.c',
  'first_start.c',
  'formats/object_json.c',
  'formats/report_json.c',
  'formats/rows_csv.c',
  'formats/term_json.c',
  'http/address.c',
  'http/connection.c',
  'http/intake.c',
  'http/parser.c',
  'http/reply.c',
  'http/server.c',
  'logger.c',
  'serve.c',
  'setting_kinds.c',
  'settings.c',
  'tasks.c',
  include_directories: top, implicit_include_directories: false, dependencies: server_deps)

server_dep = declare_dependency(link_with: server_lib, dependencies: server_deps)
