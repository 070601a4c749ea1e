project('buffquill', 'c',
  version: '1.0.0',
  meson_version: '>= 1.0',
  default_options: ['c_std=c11', 'warning_level=2', 'buildtype=release', 'b_pie=true'])

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE', '-D_FILE_OFFSET_BITS=64',
  '-DBUFFQUILL_VERSION="@0@"'.format(meson.project_version()),
  cc.get_supported_arguments(
    '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla', '-Wformat=2',
    '-Wno-missing-field-initializers'),
  language: 'c')

# Hardening. Fortify needs the optimiser, hides calls from the sanitizers, and may be on already.
add_project_arguments(
  cc.get_supported_arguments('-fstack-protector-strong', '-fstack-clash-protection'), language: 'c')
add_project_link_arguments(
  cc.get_supported_link_arguments('-Wl,-z,relro', '-Wl,-z,now', '-Wl,-z,noexecstack'),
  language: 'c')
if (get_option('optimization') not in ['0', 'plain'] and get_option('b_sanitize') == 'none'
    and cc.get_define('_FORTIFY_SOURCE', args: '-O2') == '')
  add_project_arguments('-D_FORTIFY_SOURCE=2', language: 'c')
endif

top = include_directories('.')

# Debian's modules belong to its own interpreter, which may not be the first on PATH.
python = find_program('/usr/bin/python3', 'python3')

subdir('base')
subdir('storage')
subdir('bfql')
subdir('clients/console')
subdir('server')
subdir('clients/cli')

buffquill = executable('buffquill', 'clients/cli/main.c',
  implicit_include_directories: false, dependencies: cli_dep, install: true)

# The program writes these from its table of commands.
if meson.can_run_host_binaries()
  custom_target('manual', output: 'buffquill.1', command: [buffquill, 'manual'], capture: true,
    install: true, install_dir: get_option('mandir') / 'man1')
  custom_target('completion', output: 'buffquill.bash', command: [buffquill, 'completion'],
    capture: true, install: true,
    install_dir: get_option('datadir') / 'bash-completion' / 'completions')
endif

subdir('tests')
