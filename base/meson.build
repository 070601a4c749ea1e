base_deps = [
  dependency('threads'),
  dependency('libutf8proc', version: '>= 2.6'),
  dependency('libxxhash', version: '>= 0.8').partial_dependency(
    compile_args: true, includes: true),
  cc.find_library('m', required: false),
]

base_lib = static_library('base',
  'arena.c',
  'buffer.c',
  'choices.c',
  'datetime.c',
  'deadline.c',
  'duration.c',
  'error.c',
  'exact_sum.c',
  'file.c',
  'intern.c',
  'json_text.c',
  'number.c',
  'number_codes.c',
  'number_map.c',
  'parallel.c',
  'sort.c',
  'spool.c',
  'thread.c',
  'time_zone.c',
  'time_zone_files.c',
  'time_zone_rule.c',
  'turtle_text.c',
  'unicode.c',
  'vector.c',
  'vector_avx2.c',
  'vector_portable.c',
  include_directories: top, implicit_include_directories: false, dependencies: base_deps)

base_dep = declare_dependency(link_with: base_lib, include_directories: top, dependencies: base_deps)
