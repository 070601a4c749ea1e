# Always compiled, so that it cannot rot; only clang can link it.
fuzz_lib = static_library('fuzz', 'service.c', 'targets.c',
  implicit_include_directories: false, dependencies: server_dep)

if get_option('fuzz')
  executable('fuzz', link_whole: fuzz_lib, link_args: '-fsanitize=fuzzer', dependencies: server_dep)
endif
