project('buffquill', 'c',
  version: '0.1.0',
  meson_version: '>= 0.61',
  default_options: ['c_std=c11', 'warning_level=2', 'buildtype=release', 'b_pie=true'])

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE', '-D_FILE_OFFSET_BITS=64',
  '-DBUFFQUILL_VERSION="@0@"'.format(meson.project_version()),
  cc.get_supported_arguments(
    '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla', '-Wformat=2',
    '-Wno-missing-field-initializers'),
  language: 'c')

top = include_directories('.')

subdir('base')
subdir('storage')
subdir('bfql')
subdir('server')

buffquill = executable('buffquill', 'server/main.c',
  implicit_include_directories: false, dependencies: server_dep, install: true)

subdir('tests')
