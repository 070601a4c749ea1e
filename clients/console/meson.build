# The server embeds these files, and serves them as they are written.
console_files = custom_target('console', output: 'console_files.inc', depfile: 'console_files.d',
  command: [python, files('embed.py'), meson.current_source_dir() / 'web',
    '@OUTPUT@', '@DEPFILE@'])
