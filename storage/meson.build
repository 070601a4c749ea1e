storage_deps = [
  base_dep,
  dependency('libsodium', version: '>= 1.0.18'),
  dependency('lmdb', version: '>= 0.9.24'),
]

storage_sources = []
subdir('model')
subdir('kv')
subdir('column')
subdir('changelog')
subdir('context')
subdir('catalog')
subdir('index')
subdir('history')
subdir('read')
subdir('write')
subdir('admin')

storage_lib = static_library('storage',
  storage_sources,
  include_directories: top, implicit_include_directories: false, dependencies: storage_deps)

storage_dep = declare_dependency(link_with: storage_lib, dependencies: storage_deps)
