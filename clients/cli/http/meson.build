cli_sources += files(
  'client.c',
  'endpoint.c',
  'refusal.c',
  'url.c',
)
