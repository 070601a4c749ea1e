# Each name stands for unit/test_NAME.c. The tests of the running server are pytest's.
unit_tests = [
  'address',
  'assertions',
  'block',
  'catalog',
  'datetime',
  'endpoint',
  'graph',
  'history',
  'indexes',
  'kv_file',
  'number',
  'rdf_reader',
  'revision_time',
  'syntax',
  'tableql',
  'time_zone',
  'types',
  'unicode',
  'vector',
]

cmocka_dep = dependency('cmocka', version: '>= 1.1.5', required: get_option('unit_tests'),
  disabler: true)

foreach name : unit_tests
  program = executable('test_' + name, 'unit/test_@0@.c'.format(name),
    implicit_include_directories: false, dependencies: [cli_dep, cmocka_dep])
  test(name, program, timeout: 300, env: {'ASAN_OPTIONS': 'max_allocation_size_mb=1024'})
endforeach

# Preloaded by tests/faults, beside whatever sanitizer the binary has.
if not get_option('unit_tests').disabled()
  shared_module('inject', 'faults/inject.c',
    dependencies: cc.find_library('dl', required: false), override_options: ['b_sanitize=none'])
endif

subdir('fuzz')
