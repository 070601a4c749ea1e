cli_deps = [server_dep]

cli_lib = static_library('cli',
  'arguments.c',
  'bulk.c',
  'changes.c',
  'cli.c',
  'client.c',
  'command.c',
  'commands.c',
  'completion.c',
  'destination.c',
  'endpoint.c',
  'help.c',
  'manual.c',
  'offline.c',
  'page.c',
  'progress.c',
  'query.c',
  'refusal.c',
  'resources.c',
  'show.c',
  'table.c',
  'terminal.c',
  'transfer.c',
  include_directories: top, implicit_include_directories: false, dependencies: cli_deps)

cli_dep = declare_dependency(link_with: cli_lib, dependencies: cli_deps)
