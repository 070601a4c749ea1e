base_deps = [
  dependency('threads'),
  dependency('libutf8proc'),
  cc.find_library('m', required: false),
]

base_lib = static_library('base',
  'arena.c',
  'buffer.c',
  'datetime.c',
  'deadline.c',
  'duration.c',
  'error.c',
  'file.c',
  'json_text.c',
  'number.c',
  'unicode.c',
  'unicode_forms.c',
  include_directories: top, implicit_include_directories: false, dependencies: base_deps)

base_dep = declare_dependency(link_with: base_lib, include_directories: top, dependencies: base_deps)
