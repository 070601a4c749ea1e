cli_deps = [server_dep]

cli_sources = []
subdir('core')
subdir('output')
subdir('http')
subdir('commands')

cli_sources += files(
  'arguments.c',
  'command_table.c',
  'completion.c',
  'help.c',
  'main.c',
  'manual.c',
)

cli_lib = static_library('cli',
  cli_sources,
  include_directories: top, implicit_include_directories: false, dependencies: cli_deps)

cli_dep = declare_dependency(link_with: cli_lib, dependencies: cli_deps)
