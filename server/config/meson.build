server_sources += files(
  'setting_kinds.c',
  'settings.c',
)
