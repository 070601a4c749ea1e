server_sources += files(
  'delivery.c',
  'hook.c',
  'lease.c',
  'post.c',
  'signature.c',
)
