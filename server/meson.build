# Debian 12 ships llhttp only as C sources, in node-llhttp.
llhttp_sources = '/usr/share/llhttp'
llhttp_dep = dependency('libllhttp', version: '>= 8.1',
  required: not import('fs').is_file(llhttp_sources / 'llhttp.c'))
if not llhttp_dep.found()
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
  dependency('inih', version: '>= 55'),
  dependency('jansson', version: '>= 2.14'),
  dependency('libcurl', version: '>= 7.87'),
  dependency('libnats', version: '>= 3.4', include_type: 'system'),
  dependency('libsodium', version: '>= 1.0.18'),
  dependency('libuv', version: '>= 1.44'),
  dependency('libxxhash', version: '>= 0.8'),
  dependency('serd-0', version: '>= 0.30.16', include_type: 'system'),
]
server_sources = []
subdir('config')
subdir('runtime')
subdir('http')
subdir('formats')
subdir('import')
subdir('webhooks')
subdir('cluster')
subdir('api')
subdir('commands')

server_lib = static_library('server',
  console_files,
  server_sources,
  include_directories: top, implicit_include_directories: false, dependencies: server_deps)

server_dep = declare_dependency(link_with: server_lib, dependencies: server_deps)
