bfql_deps = [
  storage_dep,
  dependency('libpcre2-8', version: '>= 10.42'),
]

bfql_sources = []
subdir('syntax')
subdir('function')
subdir('expression')
subdir('plan')
subdir('execute')
subdir('watch')
subdir('graph')
subdir('dialects')
subdir('statement')

bfql_lib = static_library('bfql',
  bfql_sources,
  include_directories: top, implicit_include_directories: false, dependencies: bfql_deps)

bfql_dep = declare_dependency(link_with: bfql_lib, dependencies: bfql_deps)
